#pragma once

#include "scf/iterate.hpp"

namespace orthofit::inline scf {

/// Pulay's DIIS. Returns the converged point or, if it stalls or ends above a point it has passed, the
/// lowest.
Iterate solve_by_diis(Evaluator& evaluate, Matrices orbitals);

/// Preconditioned L-BFGS on orbital rotations. Slower than DIIS, but every step lowers the energy.
Iterate minimize(Evaluator& evaluate, Iterate start);

/// DIIS, and the minimisation where that fails.
Iterate converge(Evaluator& evaluate, Matrices orbitals);

/// Leaves a saddle point along a rotation of negative curvature, and minimises. `direction` holds the
/// generators of all manifolds side by side.
Iterate descend(Evaluator& evaluate, const Matrices& saddle, const Matrix& direction);

}  // namespace orthofit::inline scf
