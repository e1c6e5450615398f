// One point of an SCF, as both solvers see it.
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
Matrix effective_fock(const Occupation& occupation, const Iterate& iterate, int manifold);

/// By manifold.
struct OrbitalSpectrum {
  std::vector<Vector> energies;
  std::vector<std::vector<int>> irreps;  ///< As Blocking gives them; empty without symmetry.
};

/// Rotates the orbitals within the closed, open and empty spaces so that the Fock matrix is diagonal in each.
OrbitalSpectrum canonicalize(const Occupation& occupation, const Blocking& blocking, Iterate& iterate);

}  // namespace orthofit::inline scf
