// The terms of a pseudopotential that act on one angular momentum L, by quadrature over the radius:
//
//   V_ij = sum_LM integral of r^2 U_L(r) T_i,LM(r) T_j,LM(r) dr
//
// Each function is projected once, not once for each pair, so the sum is a matrix product.
#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline pseudopotential {

void add_semilocal_potential(const Basis& basis, int atom, Matrix& sum);

}  // namespace orthofit::inline pseudopotential
