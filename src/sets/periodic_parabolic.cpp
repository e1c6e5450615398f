// The periodic set in parabolic cylinder coordinates, x + iy = (u + iv)^2 / 2. For k > 0,
//
//   F A = sqrt(2k) h_a(sqrt(k) u) h_b(sqrt(k) v),   lambda = 2k (a+b+1),   w = 1 / (u^2+v^2),
//
// with the orthonormal Hermite functions. (u, v) and (-u, -v) are one point, so a + b is even. An order m >=
// 0 has a = 2n and b = 2m, and is even in y; an order m < 0 has a = 2n + 1 and b = 2|m| - 1, and is odd.
#include <algorithm>
#include <cmath>

#include "sets/parabolic_map.hpp"
#include "sets/periodic.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

int first_degree(int n, int m) { return m < 0 ? 2 * n + 1 : 2 * n; }
int second_degree(int m) { return m < 0 ? -2 * m - 1 : 2 * m; }

class ParabolicSection final : public Section {
 public:
  ParabolicSection(const PeriodicSet& set, const SectionRequest& request)
      : set_(set), request_(request), at_(parabolic_map(request.first, request.second)) {}

  SturmianChannel channel(std::span<const Harmonic> group) override {
    std::vector<int> first(request_.count);
    for (int n = 0; n < request_.count; ++n) first[n] = first_degree(n, group[0].m);
    std::vector<int> second;
    for (const Harmonic harmonic : group) second.push_back(second_degree(harmonic.m));
    const double k = set_.wave_number(group[0]);
    return {factor(0, k, first), factor(1, k, second), at_.weight};
  }

 private:
  /// (2k)^(1/4) h(sqrt(k) t), where t is u or v.
  [[nodiscard]] Factor factor(int which, double k, const std::vector<int>& degrees) const {
    const Array x = std::sqrt(k) * at_.coordinates.col(which);
    const Matrix all = hermite_functions(*std::max_element(degrees.begin(), degrees.end()) + 1, x,
                                         std::log(2 * k) / 4 - x.square() / 2);
    Matrix slopes(x.size(), request_.slopes ? count_of(degrees) : 0);
    for (int i = 0; i < slopes.cols(); ++i) {
      const int degree = degrees[i];
      slopes.col(i) = std::sqrt(k) * (std::sqrt(2 * degree) * all.col(std::max(degree - 1, 0)).array() -
                                      x * all.col(degree).array());
    }
    return factor_along(all(Eigen::indexing::all, degrees), slopes, at_.gradients.at(which));
  }

  const PeriodicSet& set_;
  SectionRequest request_;
  ParabolicMap at_;
};

class PeriodicParabolic final : public PeriodicSet {
 public:
  explicit PeriodicParabolic(SetIdentity identity) : PeriodicSet(std::move(identity)) {}

 private:
  [[nodiscard]] std::unique_ptr<Section> wave_section(const SectionRequest& request) const override {
    return std::make_unique<ParabolicSection>(*this, request);
  }

  [[nodiscard]] Array wave_eigenvalues(int count, Harmonic harmonic) const override {
    const int lowest = first_degree(0, harmonic.m) + second_degree(harmonic.m);
    return 2 * wave_number(harmonic) * (2 * whole_numbers(count) + lowest + 1);
  }
};

}  // namespace

std::shared_ptr<const Set> periodic_parabolic_set(SetIdentity identity) {
  return std::make_shared<PeriodicParabolic>(std::move(identity));
}

}  // namespace orthofit::inline sets
