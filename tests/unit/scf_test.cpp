#include "helpers.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "scf/guess.hpp"
#include "scf/solvers.hpp"

namespace orthofit {
namespace {

TEST(Solvers, DescentFindsWhatDiisFindsAndNeverRises) {
  const Basis basis = load_basis("6-31G", water());
  const auto builder = make_exact_builder(basis);
  for (const auto& [charge, open] : {std::pair{0, Reference::unrestricted},
                                     {1, Reference::unrestricted},
                                     {1, Reference::restricted_open}}) {
    System system(basis, make_occupation(basis, charge, {}, open));
    system.compute_integrals();
    FockBuilder fock(system, *builder, nullptr);
    Evaluator evaluate(fock, {}, {});
    const Iterate start = evaluate(atomic_guess(fock), "");
    const Iterate descended = minimize(evaluate, start);
    EXPECT_TRUE(evaluate.converged(descended));
    EXPECT_LT(descended.energy(), start.energy());
    EXPECT_NEAR(descended.energy(), solve_by_diis(evaluate, start.orbitals).energy(), 1e-9);
  }
}

}  // namespace
}  // namespace orthofit
