#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline integrals {

/// The matrix of all effective core potentials.
Matrix pseudopotential_matrix(const Basis& basis);

}  // namespace orthofit::inline integrals
