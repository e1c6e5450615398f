// The cavity between two grounded paraboloids, in the coordinates z + iR = (eta + i sigma)^2 / 2. Its walls
// are eta^2 = r + z = a and sigma^2 = r - z = b, and
//
//   F A = J_m(k eta) J_m(q sigma), normalised,   lambda = k^2 + q^2,   w = 1 / (eta^2 + sigma^2),
//
// where k and q give n and l nodes between the axis and the wall. All functions are zero outside.
#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "sets/parabolic_map.hpp"
#include "sets/sturmian.hpp"
#include "sets/table_cache.hpp"
#include "special/bessel.hpp"

namespace orthofit::inline sets {
namespace {

/// A point that rounding has put just beyond a wall still gets the field on its inner face.
constexpr double wall_slack = 1 + 1e-13;

class ParabolicCavity final : public SturmianSet {
 public:
  explicit ParabolicCavity(SetIdentity identity)
      : SturmianSet(std::move(identity)), walls_{std::sqrt(parameters().at("a") / length()), 1} {
    check_ratio("a");
  }

  [[nodiscard]] Domain domain() const override { return Domain::cavity; }
  [[nodiscard]] bool contains(double x, double y, double z) const override {
    const double r = std::hypot(x, y, z) / length();
    return inside(std::sqrt(std::max(r + z / length(), 0.0)), std::sqrt(std::max(r - z / length(), 0.0)));
  }
  [[nodiscard]] double reach() const override {
    return 1.05 * std::max({walls_[0], walls_[0] * walls_[0] / 2, 0.5});
  }

  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override {
    return product_rule(gauss_legendre(radial, 0, walls_[0]), gauss_legendre(2 * polar, 0, walls_[1]),
                        [](double eta, double sigma) {
                          return std::array{eta * sigma, (eta - sigma) * (eta + sigma) / 2,
                                            eta * sigma * (eta * eta + sigma * sigma)};
                        });
  }

  [[nodiscard]] std::unique_ptr<Section> section(const SectionRequest& request) const override;

  [[nodiscard]] Array eigenvalues(int count, Harmonic harmonic) const override {
    const double q = modes(harmonic.m, harmonic.l + 1).zeros()[harmonic.l] / walls_[1];
    return (modes(harmonic.m, count).zeros().head(count) / walls_[0]).square() + q * q;
  }

  /// eta or sigma on its wall, at unit length.
  [[nodiscard]] double wall(int which) const { return walls_.at(which); }
  [[nodiscard]] bool inside(double eta, double sigma) const {
    return eta <= wall_slack * walls_[0] && sigma <= wall_slack * walls_[1];
  }
  /// At least `count` of them.
  [[nodiscard]] const BesselModes& modes(int m, int count) const {
    const int size = static_cast<int>(std::bit_ceil(static_cast<unsigned>(count)));
    return modes_.get({std::abs(m), size}, [&] { return BesselModes(std::abs(m), size); });
  }

 private:
  [[nodiscard]] std::string_view broken_rule(Harmonic harmonic) const override {
    return harmonic.l < 0 ? "l >= 0, since l counts nodes" : "";
  }

  std::array<double, 2> walls_;
  TableCache<std::pair<int, int>, BesselModes> modes_;
};

class CavitySection final : public Section {
 public:
  CavitySection(const ParabolicCavity& set, const SectionRequest& request)
      : set_(set), request_(request), at_(parabolic_map(request.second, request.first)) {
    // From (z, R) to (R, z).
    for (Eigen::ArrayX2d& gradient : at_.gradients) gradient.col(0).swap(gradient.col(1));
    for (Index i = 0; i < at_.weight.size(); ++i) {
      if (set.inside(at_.coordinates(i, 0), at_.coordinates(i, 1))) inside_.push_back(i);
    }
  }

  SturmianChannel channel(std::span<const Harmonic> group) override {
    std::vector<int> first(request_.count);
    std::iota(first.begin(), first.end(), 0);
    std::vector<int> second;
    for (const Harmonic harmonic : group) second.push_back(harmonic.l);
    return {factor(0, group[0].m, first), factor(1, group[0].m, second), at_.weight};
  }

 private:
  /// Of eta or sigma, for numbers of nodes that never fall.
  [[nodiscard]] Factor factor(int which, int m, const std::vector<int>& nodes) const {
    const BesselModes& modes = set_.modes(m, nodes.back() + 1);
    const double wall = set_.wall(which);
    Matrix values = Matrix::Zero(at_.weight.size(), count_of(nodes));
    Matrix slopes = Matrix::Zero(values.rows(), request_.slopes ? values.cols() : 0);
    for (int k = 0; k < count_of(nodes); ++k) {
      if (k > 0 && nodes[k] == nodes[k - 1]) {
        values.col(k) = values.col(k - 1);
        if (request_.slopes) slopes.col(k) = slopes.col(k - 1);
        continue;
      }
      for (const Index i : inside_) {
        const double x = at_.coordinates(i, which) / wall;
        values(i, k) = modes.value(nodes[k], x) / wall;
        if (request_.slopes) slopes(i, k) = modes.slope(nodes[k], x, values(i, k) * wall) / (wall * wall);
      }
    }
    return factor_along(std::move(values), slopes, at_.gradients.at(which));
  }

  const ParabolicCavity& set_;
  SectionRequest request_;
  ParabolicMap at_;
  std::vector<Index> inside_;
};

std::unique_ptr<Section> ParabolicCavity::section(const SectionRequest& request) const {
  return std::make_unique<CavitySection>(*this, request);
}

}  // namespace

std::shared_ptr<const Set> parabolic_cavity_set(SetIdentity identity) {
  return std::make_shared<ParabolicCavity>(std::move(identity));
}

}  // namespace orthofit::inline sets
