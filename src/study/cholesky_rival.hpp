// Pivoted Cholesky decomposition of the four-centre integrals, which needs no auxiliary basis.
#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"
#include "support/memory.hpp"

namespace orthofit::inline study {

/// The B of a RiBuilder. Each vector belongs to the product of two functions with the largest (ab|ab) that is
/// left, until none exceeds the threshold. No integral then errs by more than that.
Matrix cholesky_vectors(const Basis& basis, double threshold, const Budget& budget);

}  // namespace orthofit::inline study
