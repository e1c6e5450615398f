// A whole SCF calculation: from a basis and the user's choices to an energy with its error estimate.
#pragma once

#include <string>

#include "io/molden_reader.hpp"
#include "orthofit/fit/coulomb_fit.hpp"
#include "scf/correlation/hamiltonian.hpp"
#include "scf/iterate.hpp"
#include "scf/multipoles.hpp"
#include "scf/state/summary.hpp"
#include "terms/axial/shared_plan.hpp"
#include "terms/functional/functional_term.hpp"

namespace orthofit::inline scf {

enum class FitKind { orthonormal, exact, ri };

/// `automatic` checks on one or two atoms, and open shells on any number.
enum class Stability { automatic, off, check, follow };

bool is_hartree_fock(const std::string& method);

/// A state of the same molecule in another basis.
struct Seed {
  Basis basis;
  Matrices occupied;  ///< By manifold.
  Pattern pattern;
};

struct CalculationOptions {
  std::string method = "hf";
  int charge = 0;
  std::optional<int> multiplicity = {};
  FitKind kind = FitKind::orthonormal;
  FitOptions fit = {};
  Exchange exchange = Exchange::fitted;  ///< For FitKind::orthonormal.
  std::optional<Basis> auxiliary = {};   ///< For FitKind::ri.
  GridChoice grid = {};
  bool measure_grid = false;  ///< An automatic grid needs this.
  int max_iterations = Convergence().max_iterations;
  std::shared_ptr<const SharedPlan> plan = {};  ///< A fit setting that is fixed, and so is never refined.
  /// In place of the guess: the occupied orbitals of each manifold, at a nearby geometry.
  Matrices start = {};
  std::shared_ptr<const StoredOrbitals> guess = {};  ///< Or orbitals from a file.
  Occupations occupy =
      {};  ///< The configuration. Without it or orbitals to start from, the lowest is sought.
  bool list_others = false;  ///< Whether to try other configurations even beside a given one.
  Stability stability = Stability::off;
  Point field = Point::Zero();
  bool polarizability = false;
  bool unrestricted = false;  ///< Even for a singlet.
  bool pure = false;          ///< Whether the orbitals keep their m.
  bool mp2 = false;
  bool hamiltonian = false;               ///< Whether the result has the integrals between the orbitals.
  int frozen = 0;                         ///< The lowest orbitals of each spin, which those two leave out.
  std::shared_ptr<const Seed> seed = {};  ///< In place of any other start. The SCF stays in its state.
  std::optional<double> gradient = {};    ///< At which the SCF ends, in place of the usual one.
  std::optional<Locality> locality = {};  ///< For checks, in place of what the size calls for.
  Team team = {};                         ///< Several ranks need three atoms or more, and no standard RI.
};

/// The electrons and the reference that the options ask for. Refuses options that contradict each other.
Occupation requested_occupation(const Basis& basis, const CalculationOptions& options);

struct FitSummary {
  std::string family;  ///< Empty for the baselines.
  long functions = 0;
  std::optional<double> error_estimate = {};  ///< Eh, for the whole molecule. Standard RI has none.
  std::string exchange = {};                  ///< "exact", "fitted", or empty if the method has no K.
  std::string long_range = {};                ///< The same for its long-range part.
  std::vector<std::string> functional = {};
  std::string grid = {};
  long grid_points = 0;
  int anchors = 0;  ///< Accurate builds between cheap iterations, over all refinements.
};

struct CalculationResult {
  /// Those of each manifold that hold electrons.
  [[nodiscard]] Matrices occupied_orbitals() const;

  std::optional<double> basis_error;  ///< Eh: how far the energy may lie from the limit, if the basis grew.
  std::optional<double> grid_error;   ///< Eh, for the whole molecule.
  bool converged = false;
  int iterations = 0;
  Energy energy;
  FitSummary fit;
  bool tolerance_met = true;
  std::string shortfall;  ///< Why a converged result that misses the tolerance was refined no further.
  Occupation occupation;
  Matrices orbitals;  ///< By manifold, in the orbital basis, occupied first.
  std::vector<Vector> orbital_energies;
  std::vector<Vector> orbital_electrons;
  std::vector<std::vector<std::string>> orbital_labels;
  Matrices densities;
  StateSummary state;
  Pattern pattern;
  Multipoles multipoles;
  std::optional<Eigen::Matrix3d> polarizability;
  std::optional<double> mp2;        ///< The correlation energy, in Eh.
  std::optional<double> mp2_error;  ///< That of its fit, where a finer one has measured it.
  std::optional<Hamiltonian> hamiltonian;
  std::string fault;  ///< What else was asked for and not reached, although the SCF converged.
  double spin_squared = 0;
  double setup_seconds = 0;
  double build_seconds = 0;
};

struct CalculationObserver {
  std::function<void(const char*)> on_step = [](const char*) {};
  std::function<void(const System&)> on_system = [](const System&) {};
  /// Called again whenever the fit has to be refined.
  std::function<void(const FitSummary&)> on_fit = [](const FitSummary&) {};
  IterationObserver on_iteration = {};
  /// Says why the iterations go on.
  std::function<void(const std::string&)> on_turn = [](const std::string&) {};
};

/// If the error measured on the converged density exceeds the tolerance, refines the fit and converges again.
CalculationResult run_calculation(const Basis& basis, const CalculationOptions& options,
                                  const CalculationObserver& observer = {});

}  // namespace orthofit::inline scf
