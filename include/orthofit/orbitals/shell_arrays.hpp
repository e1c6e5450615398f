// A basis from the plain arrays of a host program.
#pragma once

#include <span>
#include <vector>

#include "orthofit/orbitals/basis.hpp"

namespace orthofit {

/// Gaussian shells as flat arrays. The host's contracted functions must be normalised, as those of every
/// Convention are.
struct ShellArrays {
  std::span<const int> atoms;              ///< One entry for each shell, as in the next three.
  std::span<const int> momenta;            ///< l.
  std::span<const int> primitives;         ///< How many.
  std::span<const int> contractions = {};  ///< How many share those primitives; empty means one.
  std::span<const double> exponents = {};  ///< Shell after shell, in 1/bohr^2.
  /// Shell after shell, and within a shell contraction after contraction.
  std::span<const double> coefficients = {};
  bool spherical = true;  ///< Or else Cartesian.
  /// Whether the coefficients multiply bare r^l exp(-a r^2), as libint2 and Psi4 store them, instead of
  /// normalised primitives, as basis files list them.
  bool bare_primitives = false;
};

/// A general contraction becomes one shell for each of its contractions, in their order.
ORTHOFIT_API std::vector<Shell> make_shells(const ShellArrays& arrays);

}  // namespace orthofit
