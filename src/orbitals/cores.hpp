#pragma once

#include "orthofit/orbitals/basis.hpp"

namespace orthofit::inline orbitals {

/// Refuses a valence-only basis without its pseudopotential, and a pseudopotential whose count of core
/// electrons cannot be right. Either would give a converged and meaningless energy.
void check_cores(const Basis& basis);

}  // namespace orthofit::inline orbitals
