// The periodic set in polar coordinates. For k > 0 and x = 2kR,
//
//   F A = sqrt(2k) x^m exp(-x/2) p_n^(2m)(x) T_m(azimuth),   lambda = k (2n+2m+1),   w = 1/R,
//
// with the orthonormal Laguerre polynomials: the Sturmian functions of hydrogen in a plane.
#include <cmath>

#include "sets/periodic.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class PolarSection final : public Section {
 public:
  PolarSection(const PeriodicSet& set, const SectionRequest& request)
      : set_(set), request_(request), plane_(request), log_radius_(plane_.radius().log()) {}

  SturmianChannel channel(std::span<const Harmonic> group) override {
    const int m = std::abs(group[0].m);
    const double rate = 2 * set_.wave_number(group[0]);
    const Array x = rate * plane_.radius();
    const Array log_envelope = (m + 0.5) * std::log(rate) + m * log_radius_ - x / 2;
    Matrix values = laguerre_functions(request_.count, 2 * m, x, log_envelope);
    Matrix slopes;
    if (request_.slopes) {
      slopes = values.array().colwise() * (m / plane_.radius() - rate / 2);
      const Matrix lowered = laguerre_functions(request_.count - 1, 2 * m + 1, x, log_envelope);
      for (int n = 1; n < request_.count; ++n) slopes.col(n) += rate * std::sqrt(n) * lowered.col(n - 1);
    }
    return {factor_along(std::move(values), slopes, plane_.outward()), plane_.angular(group),
            plane_.radius().inverse()};
  }

 private:
  const PeriodicSet& set_;
  SectionRequest request_;
  PolarPlane plane_;
  Array log_radius_;
};

class PeriodicPolar final : public PeriodicSet {
 public:
  explicit PeriodicPolar(SetIdentity identity) : PeriodicSet(std::move(identity)) {}

 private:
  [[nodiscard]] std::unique_ptr<Section> wave_section(const SectionRequest& request) const override {
    return std::make_unique<PolarSection>(*this, request);
  }

  [[nodiscard]] Array wave_eigenvalues(int count, Harmonic harmonic) const override {
    return wave_number(harmonic) * (2 * (whole_numbers(count) + std::abs(harmonic.m)) + 1);
  }

  [[nodiscard]] int order_key(int m) const override { return std::abs(m); }
};

}  // namespace

std::shared_ptr<const Set> periodic_polar_set(SetIdentity identity) {
  return std::make_shared<PeriodicPolar>(std::move(identity));
}

}  // namespace orthofit::inline sets
