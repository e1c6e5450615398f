// The symmetry of restricted orbitals in D2h or one of its subgroups, for any molecule.
#pragma once

#include "scf/system.hpp"

namespace orthofit::inline correlation {

struct AdaptedOrbitals {
  Matrix orbitals;  ///< In the orthonormal basis: closed, open and empty ones, each by rising energy.
  /// Molpro's numbers less one, so that exclusive or gives that of a product.
  std::vector<int> irreps;
};

/// Turns the orbitals within their three spaces. The group is the largest that keeps the molecule and those
/// spaces, about the axes of the coordinates or the molecule's own.
AdaptedOrbitals adapt_to_symmetry(const System& system, const Matrix& orbitals, const Matrix& fock);

}  // namespace orthofit::inline correlation
