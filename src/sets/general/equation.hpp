// The radial Poisson equation of one channel, in the variable x = log t, with t = r or cosh eta - 1:
//
//   (p f')' - (l(l+1) + m^2/p) f = -4 pi s,   p = r^2 or sinh^2 eta,   ' = d/dt.
//
// The source s is r^2 rho, or the radial density of a prolate set. The energy product is the integral of s f
// dt.
#pragma once

#include "sets/radial.hpp"

namespace orthofit::inline general {

/// The logarithm of a solution without a source, up to a constant, and its derivative by x.
struct EquationSolution {
  Array log_value;
  Array log_slope;
};

struct RadialEquation {
  Coordinates coordinates;
  double l;
  int m;  ///< Zero for spherical coordinates.

  [[nodiscard]] bool prolate() const { return coordinates == Coordinates::prolate; }

  /// The solution that is regular at t = 0, or the one that decays, at rising x.
  [[nodiscard]] EquationSolution solve(const Array& x, bool regular) const;

  /// The Green's function at coincident points: exactly from the solutions, and roughly without them.
  [[nodiscard]] Array green(const Array& x, const EquationSolution& regular,
                            const EquationSolution& decaying) const;
  [[nodiscard]] double rough_green(double x) const;

  /// A bound on how fast the solutions grow or fall with x, up to this x.
  [[nodiscard]] double rate(double x) const;
};

}  // namespace orthofit::inline general
