// One point of an SCF, and the solvers that go from one to the next.
#pragma once

#include <cmath>
#include <functional>

#include "scf/fock.hpp"
#include "scf/state/blocking.hpp"

namespace orthofit::inline scf {

struct Iterate {
  Matrices orbitals;  ///< By manifold, in the orthonormal basis, occupied first.
  Fock fock;
  /// By manifold: FP - PF in the orthonormal basis, summed over its channels.
  Matrices commutators;
  double gradient = 0;  ///< Their Frobenius norm.

  [[nodiscard]] double energy() const { return fock.energy.total(); }
};

struct Convergence {
  double gradient = 3e-6;  ///< The energy is then off by about its square over the orbital gap.
  int max_iterations = 300;
  double ceiling = HUGE_VAL;  ///< An SCF is given up once it is plain that it will end above this energy.
};

struct IterationReport {
  int iteration;
  double energy;
  double change;
  double gradient;
  const char* solver;
};

using IterationObserver = std::function<void(const IterationReport&)>;

/// Builds the Fock matrices of trial orbitals, keeps their symmetric part, and counts and reports each build.
class Evaluator {
 public:
  Evaluator(FockBuilder& builder, const Convergence& convergence, IterationObserver observer,
            int iterations = 0, Blocking blocking = {});

  Iterate operator()(Matrices orbitals, const char* solver);

  [[nodiscard]] const Occupation& occupation() const { return builder_.system().occupation; }
  [[nodiscard]] const Team& team() const { return builder_.system().team; }
  [[nodiscard]] const Blocking& blocking() const { return blocking_; }
  [[nodiscard]] int iterations() const { return iterations_; }
  [[nodiscard]] bool exhausted() const { return given_up_ || iterations_ >= convergence_.max_iterations; }
  [[nodiscard]] bool converged(const Iterate& iterate) const {
    return iterate.gradient < convergence_.gradient && iterate.fock.settled;
  }

 private:
  FockBuilder& builder_;
  Convergence convergence_;
  IterationObserver observer_;
  int iterations_;
  Blocking blocking_;
  std::optional<double> last_energy_;
  double lowest_energy_ = HUGE_VAL;
  bool given_up_ = false;
};

/// Its eigenvectors are the next orbitals of a manifold. It is Roothaan's, for a restricted open shell.
Matrix effective_fock(const Occupation& occupation, const Blocking& blocking, const Iterate& iterate,
                      int manifold);

/// By manifold.
struct OrbitalSpectrum {
  std::vector<Vector> energies;
  std::vector<std::vector<int>> irreps;  ///< As Blocking gives them; empty without symmetry.
};

/// Rotates the orbitals within the closed, open and empty spaces so that the Fock matrix is diagonal in each.
OrbitalSpectrum canonicalize(const Occupation& occupation, const Blocking& blocking, Iterate& iterate);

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
