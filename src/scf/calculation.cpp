#include "scf/calculation.hpp"

#include "fit/refinement.hpp"
#include "orbitals/shell.hpp"
#include "scf/guess.hpp"
#include "scf/solvers.hpp"
#include "scf/two_electron.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/strings.hpp"

namespace orthofit {
namespace {

double spin_squared(const Occupation& occupation, const Matrices& orbitals) {
  const auto [alpha, beta] = occupation.electrons;
  const double spin = (alpha - beta) / 2.0;
  return spin * (spin + 1) + beta -
         (orbitals.front().leftCols(alpha).transpose() * orbitals.back().leftCols(beta)).squaredNorm();
}

}  // namespace

bool is_hartree_fock(const std::string& method) {
  return lowercase(method) == "hf" || lowercase(method) == "rohf";
}

CalculationResult run_calculation(const Basis& basis, const CalculationOptions& options,
                                  const CalculationObserver& observer) {
  const ThreadScope scope(options.fit.resources.threads);
  check_orbital_l(basis);
  const Reference open =
      lowercase(options.method) == "rohf" ? Reference::restricted_open : Reference::unrestricted;
  System system(basis, make_occupation(basis, options.charge, options.multiplicity, open));
  const auto functional = is_hartree_fock(options.method)
                              ? nullptr
                              : std::make_unique<Functional>(options.method, system.occupation.channels());
  const Convergence convergence{options.fit.tolerance < 1e-9 ? 1e-6 : Convergence().gradient,
                                options.max_iterations};

  CalculationResult result;
  result.occupation = system.occupation;
  Iterate point;
  std::unique_ptr<TwoElectron> terms;
  const auto set_up = [&](double tolerance, const Matrix* density) {
    observer.on_step("setting up J and K");
    const Stopwatch setup;
    terms.reset();  // The cap has no room for two.
    terms = std::make_unique<TwoElectron>(system, options, functional.get(), tolerance, density);
    result.setup_seconds += setup.seconds();
  };
  set_up(options.fit.tolerance, nullptr);
  observer.on_step("one-electron integrals and guess");
  system.compute_integrals();
  Refiner refiner(options.fit.tolerance, options.fit.tolerance, count_of(basis.molecule()));
  while (result.shortfall.empty()) {
    const int earlier_anchors = result.fit.anchors;
    result.fit = terms->summary();
    FockBuilder fock = terms->fock_builder();
    if (point.orbitals.empty()) {
      point.orbitals = options.start.empty() ? atomic_guess(fock) : carried_guess(system, options.start);
      observer.on_system(system);
    }
    observer.on_fit(result.fit);

    Evaluator evaluate(fock, convergence, observer.on_iteration, result.iterations);
    point = solve_by_diis(evaluate, point.orbitals);
    if (!evaluate.converged(point) && !evaluate.exhausted()) point = minimize(evaluate, std::move(point));
    result.converged = evaluate.converged(point);
    result.iterations = evaluate.iterations();
    result.fit.anchors = earlier_anchors + fock.anchors();
    result.build_seconds += fock.seconds();
    result.densities = system.densities(point.orbitals);

    observer.on_step("measuring the error");
    result.fit.error_estimate = terms->error();
    const double error = result.fit.error_estimate.value_or(0);
    result.tolerance_met = refiner.accepts(error);
    if (result.tolerance_met || !result.converged) break;
    if (options.plan) {
      result.shortfall = "one fit serves the whole scan";
    } else if (evaluate.exhausted()) {
      result.shortfall = "no iterations are left for a finer fit";
    } else {
      const Matrix density = total_density(result.densities);
      result.shortfall = refiner.tighten(error, [&](double finer) { set_up(finer, &density); }).value_or("");
    }
  }
  result.energy = point.fock.energy;
  result.orbital_energies = canonicalize(system.occupation, point);
  result.spin_squared = spin_squared(system.occupation, point.orbitals);
  for (const Matrix& set : point.orbitals) result.orbitals.emplace_back(system.orthogonalizer * set);
  return result;
}

}  // namespace orthofit
