#include "terms/axial/grid_ladder.hpp"

#include <cmath>
#include <map>

#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline axial {
namespace {

/// From one level to the next.
constexpr double more_rows = 1.17;
constexpr double less_error = 0.3;

using Amplitudes = std::map<std::pair<int, double>, double>;  // (l, exponent) -> amplitude

void raise(Amplitudes& largest, const Amplitudes& more, double factor) {
  for (const auto& [key, amplitude] : more)
    largest[key] = std::max(largest[key], factor * std::abs(amplitude));
}

void add_shell(Amplitudes& sum, const Shell& shell, double coefficient) {
  const std::vector<double> weights = primitive_weights(shell);
  for (int p = 0; p < count_of(weights); ++p)
    sum[{std::max(shell.l, shell.slater_n - 1), shell.exponents[p]}] += coefficient * weights[p];
}

}  // namespace

GridLadder::GridLadder(const Basis& basis, const std::vector<ModelAtom>& atoms,
                       const std::vector<double>& amplitudes, double error)
    : coordinates_(atoms.size() == 1 ? Coordinates::spherical : Coordinates::prolate),
      error_(error),
      max_l_(basis.max_l()),
      slater_(is_slater(basis)) {
  Amplitudes largest;
  for (int a = 0; a < count_of(atoms); ++a) {
    charge_ = std::max<double>(charge_, basis.nuclear_charge(a));
    for (const ModelOrbital& orbital : atoms[a]) {
      Amplitudes sum;
      for (int i = 0; i < count_of(orbital.shells); ++i)
        add_shell(sum, basis.shells()[orbital.shells[i]], orbital.coefficients[i]);
      raise(largest, sum, std::sqrt((4 * orbital.l + 2) / (4 * pi)));
    }
  }
  for (int s = 0; s < count_of(amplitudes); ++s) {
    Amplitudes sum;
    add_shell(sum, basis.shells()[s], amplitudes[s]);
    raise(largest, sum, std::sqrt((2 * basis.shells()[s].l + 1) / (4 * pi)));
  }
  double tightest = 0;
  for (const auto& [key, amplitude] : largest) {
    if (amplitude == 0) continue;
    const double peak = std::max(key.first, 1) / key.second;
    primitives_.push_back(
        {key.first, key.second, std::log(amplitude), slater_ ? std::log(peak) : std::log(peak / 2) / 2});
    tightest = std::max(tightest, slater_ ? key.second * key.second : key.second);
  }
  length_ = atoms.size() == 1 ? 1 / charge_ : distance(basis.molecule()[0], basis.molecule()[1]) / 2;

  // Only where the ladder starts: the planner climbs it until the results agree.
  const double eta_max = std::acosh(1 + reach(error) / length_);
  const double digits = std::log10(charge_ / error);
  first_rows_ =
      digits * (1.2 * eta_max + 0.5 * std::sqrt(eta_max * std::pow(tightest * length_ * length_, 0.25)));
}

int GridLadder::rows(int level) const {
  return static_cast<int>(first_rows_ * std::pow(more_rows, level)) + 4;
}

double GridLadder::error(int level) const { return error_ * std::pow(less_error, level); }

double GridLadder::reach(double error) const {
  double radius = 0;
  for (const auto& [l, exponent, log_amplitude, log_peak_radius] : primitives_) {
    const double power = slater_ ? 1 : 2;
    double r = std::pow(16 / exponent, 1 / power);
    for (int iteration = 0; iteration < (slater_ ? 6 : 3); ++iteration) {
      const double log_excess =
          2 * log_amplitude + std::log(30 * charge_ / (exponent * error)) + (2 * l + 2 - power) * std::log(r);
      r = std::pow(std::max(log_excess, 10.0) / (2 * exponent), 1 / power);
    }
    radius = std::max(radius, r);
  }
  return radius;
}

RowDemand GridLadder::demand(double eta, double error, int degree) const {
  const double xi = std::cosh(eta);
  const double sinh = std::sinh(eta);
  const double b_squared = length_ * length_;
  // Integrating the density against its smooth potential errs in first order, but leaving out a component
  // errs in second order.
  const double log_first = std::log(error / (5 * charge_));
  const double log_second = std::log(0.1 * std::sqrt(error));
  // Against the potential's own component, that is. Past the orbitals' multipoles, those fall at this rate.
  const int multipoles = 2 * max_l_;
  const double decay = eta + 0.2;
  double integrated = 1e6;
  double paired = 1e6;
  double projected = 1e6;
  // The volume that each primitive fills near this row: a tight one covers a small cap around the pole.
  std::vector<double> log_volumes;
  for (const Primitive& primitive : primitives_) {
    const double a = primitive.exponent * (slater_ ? length_ : b_squared) / (primitive.l + 1);
    const double cap = 1 / (0.5 + (slater_ ? a : std::sqrt(a) + 2 * a * (xi - 1)));
    log_volumes.push_back(
        std::log(b_squared * length_ * std::min(eta, 0.5) * sinh * (sinh * sinh + cap) * cap));
  }
  for (double tau = 3; tau > 1e-3 && tau * integrated > 2; tau /= 1.4) {
    // The point u = cosh(tau + i angle) of the ellipse where the real part of r^2 = b^2 (xi - u)^2 is least.
    const double c = std::cosh(tau);
    const double s = std::sinh(tau);
    // That of r itself, which a Slater function sees, is least at the end of the ellipse.
    const double cosine = slater_ ? 1 : std::min(1.0, xi * c / (c * c + s * s));
    const double along = b_squared * std::pow(xi - c * cosine, 2);
    const double across = b_squared * s * s * (1 - cosine * cosine);
    double log_orbital = -1e300;
    double log_filled = -1e300;
    // A solid harmonic is bounded by |z|^2 + |axial|^2, which off the real line exceeds |r|^2.
    const double log_radius = std::log(along + across + b_squared * sinh * sinh * s * s) / 2;
    for (int p = 0; p < count_of(primitives_); ++p) {
      const Primitive& primitive = primitives_[p];
      const double log_value = primitive.log_amplitude +
                               primitive.l * std::max(log_radius, primitive.log_peak_radius) -
                               primitive.exponent * (slater_ ? length_ * (xi - c) : along - across);
      log_orbital = std::max(log_orbital, log_value);
      log_filled = std::max(log_filled, log_value + log_volumes[p]);
    }
    const double log_charge = log_orbital + log_filled;
    integrated = std::min(integrated, std::max(log_charge - log_first, 0.0) / tau);
    paired = std::min(paired, (log_charge - log_first + decay * multipoles) / (tau + decay));
    projected = std::min(projected, std::max(log_charge - log_second, 0.0) / tau);
  }
  projected = std::max(projected, std::min(integrated, paired));
  const int kept = std::min(degree, static_cast<int>(projected) + 2);
  return {kept, static_cast<int>(std::max(integrated + multipoles, projected + kept) / 2) + 2};
}

AxialGrid GridLadder::grid(int level, int degree) const {
  const double error = this->error(level);
  return {coordinates_, length_, rows(level), std::acosh(1 + reach(error) / length_), [&](int, double eta) {
            // Around one atom the angular integrals are polynomials, and the rule is exact.
            return coordinates_ == Coordinates::spherical ? RowDemand{2 * max_l_, 2 * max_l_ + 1}
                                                          : demand(eta, error, degree);
          }};
}

AxialGrid GridLadder::integration_grid(int rows) const {
  return {coordinates_, length_, rows, std::acosh(1 + reach(error_) / length_), [&](int, double eta) {
            if (coordinates_ == Coordinates::spherical) return RowDemand{0, 2 * max_l_ + 1};
            return RowDemand{0, demand(eta, error_, 0).points + rows / 10};
          }};
}

}  // namespace orthofit::inline axial
