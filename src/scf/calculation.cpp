#include "scf/calculation.hpp"

#include <fmt/core.h>

#include "orthofit/integrals/baselines.hpp"
#include "orthofit/support/error.hpp"
#include "scf/guess.hpp"
#include "scf/solvers.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/strings.hpp"

namespace orthofit {
namespace {

constexpr int max_refinements = 3;

Reference open_shell_reference(const std::string& method) {
  const std::string name = lowercase(method);
  if (name == "rohf") return Reference::restricted_open;
  if (name == "hf") return Reference::unrestricted;
  throw InputError(fmt::format("unknown method \"{}\"; the methods are hf and rohf", method));
}

std::unique_ptr<CoulombBuilder> make_builder(const Basis& basis, const CalculationOptions& options, const FitOptions& fit) {
  if (options.kind == FitKind::exact) return make_exact_builder(basis, fit.resources);
  if (options.kind == FitKind::orthonormal) return std::make_unique<CoulombFit>(basis, fit);
  if (!options.auxiliary) throw InputError("standard RI needs an auxiliary basis");
  return make_ri_builder(basis, *options.auxiliary, fit.resources);
}

/// The errors of J and K have opposite signs, but their cancellation is not counted on.
double measured_error(const CoulombFit& fit, const Matrices& densities) {
  double error = fit.coulomb_error(total_density(densities));
  for (const Matrix& density : densities) error += 2 * fit.exchange_error(density) / count_of(densities);
  return error;
}

double spin_squared(const Occupation& occupation, const Matrices& orbitals) {
  const auto [alpha, beta] = occupation.electrons;
  const double spin = (alpha - beta) / 2.0;
  return spin * (spin + 1) + beta - (orbitals.front().leftCols(alpha).transpose() * orbitals.back().leftCols(beta)).squaredNorm();
}

}  // namespace

CalculationResult run_calculation(const Basis& basis, const CalculationOptions& options, const CalculationObserver& observer) {
  const ThreadScope scope(options.fit.resources.threads);
  const System system(basis, make_occupation(basis, options.charge, options.multiplicity, open_shell_reference(options.method)));
  if (observer.on_system) observer.on_system(system);
  const double permitted = options.fit.tolerance * count_of(basis.molecule());
  const Convergence convergence{options.fit.tolerance < 1e-9 ? 1e-6 : Convergence().gradient, options.max_iterations};

  CalculationResult result;
  result.occupation = system.occupation;
  Iterate point;
  FitOptions fit_options = options.fit;
  for (int refinement = 0;; ++refinement) {
    const Stopwatch setup;
    std::unique_ptr<CoulombBuilder> builder;
    try {
      builder = make_builder(basis, options, fit_options);
    } catch (const ToleranceError&) {
      if (refinement == 0) throw;
      break;  // The result stands, marked as short of the tolerance.
    }
    result.setup_seconds += setup.seconds();
    const auto* fit = dynamic_cast<const CoulombFit*>(builder.get());
    result.fit = {fit != nullptr ? fit->family() : "", builder->auxiliary_size(), {}};
    if (options.kind == FitKind::exact) result.fit.error_estimate = 0;
    if (observer.on_fit) observer.on_fit(result.fit);

    FockBuilder fock(system, *builder);
    Evaluator evaluate(fock, convergence, observer.on_iteration, result.iterations);
    point = solve_by_diis(evaluate, refinement == 0 ? atomic_guess(fock) : point.orbitals);
    if (!evaluate.converged(point) && !evaluate.exhausted()) point = minimize(evaluate, std::move(point));
    result.converged = evaluate.converged(point);
    result.iterations = evaluate.iterations();
    result.build_seconds += fock.seconds();
    result.densities = system.densities(point.orbitals);
    if (fit == nullptr) break;

    const double error = measured_error(*fit, result.densities);
    result.fit.error_estimate = error;
    result.tolerance_met = error <= permitted;
    if (result.tolerance_met || !result.converged || refinement == max_refinements) break;
    fit_options.tolerance *= std::max(0.3 * permitted / error, 0.01);
  }
  result.energy = point.fock.energy;
  result.orbital_energies = canonicalize(system.occupation, point);
  result.spin_squared = spin_squared(system.occupation, point.orbitals);
  for (const Matrix& set : point.orbitals) result.orbitals.emplace_back(system.orthogonalizer * set);
  return result;
}

}  // namespace orthofit
