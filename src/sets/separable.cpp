#include "sets/separable.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orthofit/support/error.hpp"
#include "special/harmonics.hpp"

namespace orthofit {
namespace {

constexpr int max_degree = 1000;

struct Position {
  double q;
  double cosine;
  double sine;
};

Position spherical_position(double axial, double z) {
  const double r = std::hypot(axial, z);
  return r == 0 ? Position{0, 1, 0} : Position{r, z / r, axial / r};
}

/// In units of b. sinh^2 eta and -sin^2 theta are the roots of t^2 - (r^2 - 1) t - axial^2; the smaller one
/// comes from their product, which keeps its digits near the axis.
Position prolate_position(double axial, double z) {
  const double half_sum = (axial * axial + (z - 1) * (z + 1)) / 2;
  const double larger = std::sqrt(std::abs(half_sum) + std::hypot(half_sum, axial));
  const double smaller = larger == 0 ? 0 : axial / larger;
  const double sinh_eta = half_sum >= 0 ? larger : smaller;
  return {std::asinh(sinh_eta), z / std::hypot(1.0, sinh_eta), half_sum >= 0 ? smaller : larger};
}

}  // namespace

SeparableSet::Positions SeparableSet::locate(const MatrixRef& xyz) const {
  const Index size = xyz.cols();
  Positions result{Array(size), Array(size), Array(size), Array(size)};
  for (Index i = 0; i < size; ++i) {
    const double axial = std::hypot(xyz(0, i), xyz(1, i));
    const Position at = coordinates() == Coordinates::prolate
                            ? prolate_position(axial / length(), xyz(2, i) / length())
                            : spherical_position(axial, xyz(2, i));
    result.q[i] = at.q;
    result.cosine[i] = at.cosine;
    result.sine[i] = at.sine;
    result.phi[i] = std::atan2(xyz(1, i), xyz(0, i));
  }
  return result;
}

SetValues SeparableSet::evaluate(int count, int l, int m, std::span<const double> points) const {
  if (count < 1 || count > max_count()) {
    throw InputError(fmt::format("the {} set has n from 0 to {}", family(), max_count() - 1));
  }
  if (l < 0 || l > max_degree || m < -l || m > l) {
    throw InputError(fmt::format("l = {}, m = {}: need |m| <= l <= {}", l, m, max_degree));
  }
  if (points.size() % 3 != 0) throw InputError("points: expected three coordinates for each point");
  const ConstMatrixView xyz(points.data(), 3, static_cast<Index>(points.size() / 3));
  if (!xyz.allFinite()) throw InputError("points: a coordinate is NaN or infinite");

  const bool prolate = coordinates() == Coordinates::prolate;
  const Index size = xyz.cols();
  const auto [q, cosine, sine, phi] = locate(xyz);
  Array angular = phi.unaryExpr([m](double angle) { return azimuthal(m, angle); });
  const int order = std::abs(m);
  angular *= legendre_functions(order, l, cosine, sine).col(l - order).array();

  SetValues values{std::vector<double>(size * count), std::vector<double>(size * count)};
  MatrixView(values.potential.data(), size, count) =
      angular.matrix().asDiagonal() * potentials(count, l, order, q);
  if (prolate) angular /= q.sinh().square() + sine.square();
  MatrixView(values.density.data(), size, count) =
      angular.matrix().asDiagonal() * densities(count, l, order, q);
  return values;
}

Matrix SphericalSet::potentials(int count, int l, int /*m*/, const Array& r) const {
  return unit_potentials(count, l, r / length()) / std::sqrt(length());
}

Matrix SphericalSet::densities(int count, int l, int /*m*/, const Array& r) const {
  return unit_densities(count, l, r / length()) / std::pow(length(), 2.5);
}

}  // namespace orthofit
