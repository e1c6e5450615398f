#pragma once

#include <string>

#include "orthofit/orbitals/molecule.hpp"

namespace orthofit::inline orbitals {

/// In Hill's order, without the ghosts.
std::string chemical_formula(const Molecule& molecule);

}  // namespace orthofit::inline orbitals
