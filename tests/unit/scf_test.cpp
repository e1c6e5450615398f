#include "helpers.hpp"
#include "scf/guess.hpp"
#include "scf/interaction.hpp"
#include "scf/iterate.hpp"

namespace orthofit {
namespace {

TEST(Solvers, DescentFindsWhatDiisFindsAndNeverRises) {
  const Basis basis = load_basis("6-31G", water());
  for (const auto& [charge, open] : {std::pair{0, Reference::unrestricted},
                                     {1, Reference::unrestricted},
                                     {1, Reference::restricted_open}}) {
    System system(Context(basis), make_occupation(basis, charge, {}, open));
    system.compute_integrals();
    Anchored exact = make_interaction(system, {.kind = FitKind::exact}, nullptr);
    FockBuilder fock(system, exact);
    Evaluator evaluate(fock, {}, {});
    const Iterate start = evaluate(orbitals_of(system, atomic_fock(fock)), "");
    const Iterate descended = minimize(evaluate, start);
    EXPECT_TRUE(evaluate.converged(descended));
    EXPECT_LT(descended.energy(), start.energy());
    EXPECT_NEAR(descended.energy(), solve_by_diis(evaluate, start.orbitals).energy(), 1e-9);
  }
}

/// Returns how many of the descents were cut off after a step uphill.
int expect_lowest_points(double length) {
  const Basis basis = load_basis("6-31G", tilted(7, 8, length));
  System system(Context(basis), make_occupation(basis, 0, {}, Reference::unrestricted));
  system.compute_integrals();
  Anchored exact = make_interaction(system, {.kind = FitKind::exact}, nullptr);
  FockBuilder fock(system, exact);
  const Iterate start = Evaluator(fock, {}, {})(orbitals_of(system, atomic_fock(fock)), "");
  int ends_uphill = 0;
  for (int budget = 1; budget <= 30; ++budget) {
    double lowest = start.energy();
    double last = 0;
    Evaluator evaluate(fock, {.max_iterations = budget}, [&](const IterationReport& report) {
      lowest = std::min(lowest, last = report.energy);
    });
    const double energy = minimize(evaluate, start).energy();
    EXPECT_NEAR(energy, lowest, 1e-10) << budget;
    EXPECT_LE(evaluate.iterations(), budget);
    ends_uphill += static_cast<int>(last > lowest + 1e-8);
  }
  return ends_uphill;
}

// Rounding decides the path of each descent, so no single one is sure to step uphill.
TEST(Solvers, DescentEndsOnItsLowestPointWhereverItIsCutOff) {
  int ends_uphill = 0;
  for (const double length : {3.0, 3.5, 4.0, 5.0}) ends_uphill += expect_lowest_points(length);
  EXPECT_GT(ends_uphill, 0);
}

}  // namespace
}  // namespace orthofit
