#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit {

/// The matrix of all effective core potentials, from libecpint.
Matrix pseudopotential_matrix(const Basis& basis);

}  // namespace orthofit
