#include "sets/rotational.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orthofit/support/error.hpp"
#include "sets/point_block.hpp"
#include "special/harmonics.hpp"
#include "support/limits.hpp"

namespace orthofit {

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

RotationalSet::RotationalSet(SetIdentity identity)
    : length_(identity.parameters.at(identity.parameters.contains("b") ? "b" : "scale")) {
  family_ = std::move(identity.family);
  parameters_ = std::move(identity.parameters);
  zeroth_order_ = std::move(identity.zeroth_order);
}

std::string_view RotationalSet::broken_rule(Harmonic harmonic) const {
  return std::abs(harmonic.m) <= harmonic.l ? "" : "|m| <= l";
}

void RotationalSet::check_indices(int count, Harmonic harmonic) const {
  const auto [l, m] = harmonic;
  if (count < 1 || count > max_count())
    throw InputError(fmt::format("the {} set has n from 0 to {}", family(), max_count() - 1));
  if (std::min(l, m) < -limits::set_degree || std::max(l, m) > limits::set_degree)
    throw InputError(fmt::format("l = {}, m = {}: the limit for both is {}", l, m, limits::set_degree));
  if (const std::string_view rule = broken_rule(harmonic); !rule.empty())
    throw InputError(fmt::format("l = {}, m = {}: the {} set needs {}", l, m, family(), rule));
}

std::vector<Harmonic> RotationalSet::harmonics(int l_max) const {
  if (l_max < 0 || l_max > limits::set_degree)
    throw InputError(fmt::format("the highest l must be from 0 to {}, not {}", limits::set_degree, l_max));
  std::vector<Harmonic> list;
  for (int l = -l_max; l <= l_max; ++l) {
    for (int m = -l_max; m <= l_max; ++m) {
      if (broken_rule({l, m}).empty()) list.push_back({l, m});
    }
  }
  return list;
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
  const ConstMatrixView xyz = checked_points(*this, points);
  const Index size = xyz.cols();
  SetValues values{std::vector<double>(size * count), std::vector<double>(size * count),
                   std::vector<double>(3 * size * count)};
  constexpr Index chunk = 1024;
  for (Index first = 0; first < size; first += chunk) {
    const Index rows = std::min(chunk, size - first);
    const PointBlock block(*this, xyz.middleCols(first, rows), std::abs(m));
    const PolarValues polar_values = polar({&harmonic, 1}, block.map(), true);
    const Array angular = polar_values.values.array() * block.azimuthal(m);
    const Array by_theta = polar_values.slopes.array() * block.azimuthal(m);
    const Array by_azimuth = -m * polar_values.values.array() * block.azimuthal(-m);
    const Eigen::ArrayXXd f = profile(Part::potential, count, harmonic, block.map());
    const Eigen::ArrayXXd g = profile(Part::density, count, harmonic, block.map());
    const Eigen::ArrayXXd slopes = profile(Part::slope, count, harmonic, block.map());
    for (int n = 0; n < count; ++n) {
      const Index at = n * size + first;
      Array::Map(&values.potential[at], rows) = block.potential(f.col(n) * angular);
      Array::Map(&values.density[at], rows) = block.density(g.col(n) * angular);
      MatrixView(&values.gradient[3 * at], 3, rows) = block.gradient(
          {f.col(n) * angular, slopes.col(n) * angular, f.col(n) * by_theta, f.col(n) * by_azimuth});
    }
  }
  return values;
}

Rule half_line_rule(int points) {
  const Rule rule = gauss_legendre(points, 0, 1);
  const Array rest = rule.nodes.reverse();  // one less the nodes
  return {rule.nodes / rest, rule.weights / rest.square()};
}

// sinh^2 eta and -sin^2 are the roots of t^2 - (along^2 + across^2 - 1) t - across^2. The smaller one comes
// from their product, which keeps its digits.
std::pair<double, double> elliptic_position(double along, double across) {
  const double half_sum = (across * across + (along - 1) * (along + 1)) / 2;
  const double larger = std::sqrt(std::abs(half_sum) + std::hypot(half_sum, across));
  const double smaller = larger == 0 ? 0 : std::abs(across) / larger;
  return half_sum >= 0 ? std::pair{larger, smaller} : std::pair{smaller, larger};
}

}  // namespace orthofit
