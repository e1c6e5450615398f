// The Slater bases through which slater-limit grows. Each level is denser, reaches farther in and out, and
// has one more l than the one before.
#pragma once

#include "orthofit/orbitals/basis.hpp"

namespace orthofit::inline limit {

inline constexpr int last_limit_level = 5;

/// What the state of a single atom says of the functions that it needs.
struct AtomNeeds {
  int occupied_l = 0;      ///< The highest, where it exceeds that of the ground state.
  bool spherical = false;  ///< It then needs no higher l.
};

/// Refuses three or more atoms, and elements beyond Rn.
Basis growing_basis(const Molecule& molecule, int level, AtomNeeds needs = {});

}  // namespace orthofit::inline limit
