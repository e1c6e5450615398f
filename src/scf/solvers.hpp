#pragma once

#include "scf/iterate.hpp"

namespace orthofit {

/// Pulay's DIIS. Returns the converged point or, if it stalls or ends above a point it has passed, the
/// lowest.
Iterate solve_by_diis(Evaluator& evaluate, Matrices orbitals);

/// Preconditioned L-BFGS on orbital rotations. Slower than DIIS, but every step lowers the energy.
Iterate minimize(Evaluator& evaluate, Iterate start);

}  // namespace orthofit
