// The terms of pseudopotentials that act on all l, in closed form. A Gaussian of exponent p at a distance R
// from the term r^k exp(-zeta r^2) gives
//
//   2 pi Gamma(a) q^-a exp(-p zeta R^2 / q) exp(-x) M(a, 3/2, x)
//
// with a = (k + 3)/2, q = p + zeta, x = p^2 R^2 / q and Kummer's function M. Products of orbitals are sums of
// that Gaussian's derivatives.
#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline pseudopotential {

void add_local_potentials(const Basis& basis, Matrix& sum);

}  // namespace orthofit::inline pseudopotential
