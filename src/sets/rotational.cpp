#include "sets/rotational.hpp"

#include <cmath>

#include "sets/point_block.hpp"
#include "special/harmonics.hpp"

namespace orthofit::inline sets {

PlaneMap::PlaneMap(Index size)
    : q(size),
      cosine(size),
      sine(size),
      potential_factor(Array::Ones(size)),
      density_factor(Array::Ones(size)),
      shift(Array::Zero(size)),
      q_gradient(size, 2),
      theta_gradient(size, 2),
      factor_gradient(Eigen::ArrayX2d::Zero(size, 2)) {}

std::string_view RotationalSet::broken_rule(Harmonic harmonic) const {
  return std::abs(harmonic.m) <= harmonic.l ? "" : "|m| <= l";
}

std::pair<int, int> RotationalSet::profile_key(Harmonic harmonic) const {
  return {std::abs(harmonic.l), std::abs(harmonic.m)};
}

PolarValues RotationalSet::polar(std::span<const Harmonic> list, const PlaneMap& at, bool slopes) const {
  int l_max = 0;
  for (const Harmonic& harmonic : list) l_max = std::max(l_max, harmonic.l);
  std::vector<Matrix> tables(l_max + 1);
  const auto legendre = [&](int l, int m) {
    if (tables[m].cols() == 0) tables[m] = legendre_functions(m, l_max, at.cosine, at.sine);
    return tables[m].col(l - m);
  };
  PolarValues result{Matrix(at.q.size(), list.size()), Matrix(at.q.size(), slopes ? list.size() : 0)};
  const Vector cotangent = slopes ? Vector(at.cosine / at.sine) : Vector();
  for (int k = 0; k < count_of(list); ++k) {
    const int l = list[k].l;
    const int m = std::abs(list[k].m);
    result.values.col(k) = legendre(l, m);
    if (!slopes) continue;
    result.slopes.col(k) = m * cotangent.cwiseProduct(legendre(l, m));
    if (m < l) result.slopes.col(k) -= std::sqrt((l - m) * (l + m + 1.0)) * legendre(l, m + 1);
  }
  return result;
}

SetValues RotationalSet::evaluate(int count, int l, int m, std::span<const double> points) const {
  const Harmonic harmonic{l, m};
  check_indices(count, harmonic);
  return tabulate(count, points, [&](const MatrixRef& xyz, const StoreFunction& store) {
    const PointBlock block(*this, xyz, std::abs(m));
    const PolarValues polar_values = polar({&harmonic, 1}, block.map(), true);
    const Array angular = polar_values.values.array() * block.azimuthal(m);
    const Array by_theta = polar_values.slopes.array() * block.azimuthal(m);
    const Array by_azimuth = -m * polar_values.values.array() * block.azimuthal(-m);
    const Eigen::ArrayXXd f = profile(SetPart::potential, count, harmonic, block.map());
    const Eigen::ArrayXXd g = profile(SetPart::density, count, harmonic, block.map());
    const Eigen::ArrayXXd slopes = profile(SetPart::slope, count, harmonic, block.map());
    for (int n = 0; n < count; ++n) {
      store(n, block.potential(f.col(n) * angular), block.density(g.col(n) * angular),
            block.gradient(
                {f.col(n) * angular, slopes.col(n) * angular, f.col(n) * by_theta, f.col(n) * by_azimuth}));
    }
  });
}

}  // namespace orthofit::inline sets
