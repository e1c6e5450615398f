#include "sets/separable.hpp"

#include <array>
#include <cmath>

namespace orthofit::inline sets {
namespace {

PlaneMap spherical_map(const Array& axial, const Array& z) {
  PlaneMap at(z.size());
  at.q = (axial.square() + z.square()).sqrt();
  at.cosine = z / at.q;
  at.sine = axial / at.q;
  at.q_gradient << at.sine, at.cosine;
  at.theta_gradient << at.cosine / at.q, -at.sine / at.q;
  return at;
}

PlaneMap prolate_map(const Array& axial, const Array& z) {
  PlaneMap at(z.size());
  for (Index i = 0; i < z.size(); ++i) {
    const auto [sinh, sine] = elliptic_position(z[i], axial[i]);
    const double cosh = std::sqrt(1 + sinh * sinh);
    at.q[i] = std::asinh(sinh);
    at.cosine[i] = z[i] / cosh;
    at.sine[i] = sine;
    const double factor = at.density_factor[i] = 1 / (sinh * sinh + sine * sine);
    at.q_gradient.row(i) << factor * cosh * sine, factor * sinh * at.cosine[i];
    at.theta_gradient.row(i) << at.q_gradient(i, 1), -at.q_gradient(i, 0);
  }
  return at;
}

}  // namespace

SeparableSetPtr SeparableSet::with_length(double length) const {
  SetIdentity identity{family(), parameters(), zeroth_order()};
  identity.parameters[coordinates_ == Coordinates::prolate ? "b" : "scale"] = length;
  return std::make_shared<SeparableSet>(identity, coordinates_, radial_);
}

Matrix SeparableSet::scaled(SetPart part, int count, int l, int m, const Array& q) const {
  const Array unit = q / (coordinates_ == Coordinates::spherical ? length() : 1);
  Matrix values = radial_->values({part, count, 1.0 * l, profile_key({l, m}).second, unit, {}});
  values *= std::pow(length(), part == SetPart::density ? -2.5 : -0.5);
  return values;
}

Matrix SeparableSet::potentials(int count, int l, int m, const Array& q) const {
  return scaled(SetPart::potential, count, l, m, q);
}

Matrix SeparableSet::densities(int count, int l, int m, const Array& q) const {
  return scaled(SetPart::density, count, l, m, q);
}

PlaneMap SeparableSet::map(const Array& axial, const Array& z) const {
  return coordinates_ == Coordinates::spherical ? spherical_map(axial, z) : prolate_map(axial, z);
}

Matrix SeparableSet::profile(SetPart part, int count, Harmonic harmonic, const PlaneMap& at) const {
  return radial_->values({part, count, 1.0 * harmonic.l, profile_key(harmonic).second, at.q, at.shift});
}

std::pair<int, int> SeparableSet::profile_key(Harmonic harmonic) const {
  return {harmonic.l, coordinates_ == Coordinates::spherical ? 0 : std::abs(harmonic.m)};
}

// r, or (cosh eta - 1)/2, is v^2.
PlaneRule SeparableSet::plane_rule(int radial, int polar) const {
  return product_rule(half_line_rule(radial), gauss_legendre(polar), [&](double v, double u) {
    const double sine = std::sqrt((1 - u) * (1 + u));
    if (coordinates_ == Coordinates::spherical)
      return std::array{v * v * sine, v * v * u, 2 * std::pow(v, 5)};
    const double sinh = 2 * v * std::sqrt(1 + v * v);
    return std::array{sinh * sine, (1 + 2 * v * v) * u, 4 * v * (sinh * sinh + sine * sine)};
  });
}

SeparableSetPtr separable_set(const std::string& family, double length) {
  return dynamic_cast<const SeparableSet&>(*make_set(family)).with_length(length);
}

}  // namespace orthofit::inline sets
