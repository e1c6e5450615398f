#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/team.hpp"

namespace orthofit::inline fit {

/// Overlap, kinetic energy and nuclear attraction, of Gaussian or Slater functions.
std::array<Matrix, 3> one_electron_matrices(const Basis& orbitals, const Team& team = {});

}  // namespace orthofit::inline fit
