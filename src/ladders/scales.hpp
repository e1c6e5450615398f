// What ladders of Gaussians need to know of an atom.
#pragma once

#include <cmath>

#include "orbitals/model_atom.hpp"

namespace orthofit::inline ladders {

/// Exponents of single Gaussians that stand for an atom's orbitals. Their products have twice these.
struct Scales {
  double widest = HUGE_VAL;  ///< Of any primitive.
  double tightest = 0;       ///< Of any primitive.
  double outer = HUGE_VAL;   ///< With the size of the outermost orbital.
  double inner = 0;          ///< With the highest kinetic energy of an orbital that bonds can polarise.
  double core = 0;           ///< With the highest of all.
  int basis_l = 0;

  /// Whether the basis reaches far beyond an augmented one, as those for Rydberg and dipole-bound states do.
  [[nodiscard]] bool remote() const { return widest < 0.015 * outer; }
  /// The least exponent that products of the widest functions call for. Between two atoms they have any l.
  [[nodiscard]] double widest_product(int l) const { return 1.4 * widest * (1 + l / 3.0); }
};

/// The exponent of the Gaussian with the orbital's kinetic energy.
inline double kinetic_exponent(const ModelOrbital& orbital) { return orbital.kinetic / (orbital.l + 1.5); }

Scales scales_of(const Basis& basis, int atom, const ModelAtom& orbitals);

/// The least eigenvalue of the overlap for which a coarse K may be in single precision.
inline constexpr double least_overlap_for_single_fit = 3e-6;

/// For products of primitives on a coarse level. An SCF divides the errors of a matrix by the least
/// eigenvalue of the overlap, so that decides how rough they may be.
inline double coarse_pair_threshold(double least_eigenvalue) {
  return std::clamp(0.03 * least_eigenvalue, 1e-9, 1e-5);
}

}  // namespace orthofit::inline ladders
