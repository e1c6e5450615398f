// What the planner takes from a density that it has been shown, where the free atoms are no guide to it:
// relativistic cores, shells that a valence basis is forced to fill, or a host's own matrices.
// Densities are totals, in the frame of the axis.
#pragma once

#include "terms/axial/functions.hpp"

namespace orthofit::inline axial {

/// A combination of the plane functions of one m, scaled so that two electrons in it give its share of a
/// density.
struct ObservedOrbital {
  int m;
  Vector coefficients;
  double sign;  ///< Of that share.
};

/// The orbitals of the density's average over rotations: about the axis, or about the nucleus of an atom.
std::vector<ObservedOrbital> observed_orbitals(const AxialFunctions& functions, const Matrix& density);

/// For each shell, the largest coefficient that it has in the density's orbitals.
std::vector<double> observed_amplitudes(const AxialFunctions& functions, const Matrix& density);

}  // namespace orthofit::inline axial
