// A whole SCF calculation: from a basis and the user's choices to an energy with its error estimate.
#pragma once

#include <string>

#include "grid/quality.hpp"
#include "orthofit/fit/coulomb_fit.hpp"
#include "scf/iterate.hpp"

namespace orthofit {

class SharedPlan;

enum class FitKind { orthonormal, exact, ri };

bool is_hartree_fock(const std::string& method);

struct CalculationOptions {
  std::string method = "hf";
  int charge = 0;
  std::optional<int> multiplicity = {};
  FitKind kind = FitKind::orthonormal;
  FitOptions fit = {};
  std::optional<Basis> auxiliary = {};  ///< For FitKind::ri.
  GridQuality grid = GridQuality::medium;
  int max_iterations = Convergence().max_iterations;
  std::shared_ptr<const SharedPlan> plan = {};  ///< A fit setting that is fixed, and so is never refined.
  Matrices start = {};  ///< In place of the guess: the occupied orbitals of each set, at a nearby geometry.
};

struct FitSummary {
  std::string family;  ///< Empty for the baselines.
  long functions = 0;
  std::optional<double> error_estimate = {};  ///< Eh, for the whole molecule. Standard RI has none.
  std::string exchange = {};                  ///< "exact", "fitted", or empty if the method has no K.
  std::vector<std::string> functional = {};
  long grid_points = 0;
  int anchors = 0;  ///< Accurate builds between cheap iterations, over all refinements.
};

struct CalculationResult {
  bool converged = false;
  int iterations = 0;
  Energy energy;
  FitSummary fit;
  bool tolerance_met = true;
  std::string shortfall;  ///< Why a converged result that misses the tolerance was refined no further.
  Occupation occupation;
  Matrices orbitals;  ///< By set, in the orbital basis, occupied first.
  std::vector<Vector> orbital_energies;
  Matrices densities;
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
};

/// If the error measured on the converged density exceeds the tolerance, refines the fit and converges again.
CalculationResult run_calculation(const Basis& basis, const CalculationOptions& options,
                                  const CalculationObserver& observer = {});

}  // namespace orthofit
