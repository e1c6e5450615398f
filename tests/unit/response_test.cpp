#include "helpers.hpp"
#include "scf/interaction.hpp"
#include "scf/iterate.hpp"
#include "scf/response/valence.hpp"
#include "scf/start.hpp"

namespace orthofit {
namespace {

/// A converged diatomic, on exact integrals.
struct Converged {
  Converged(const std::string& method, int charge)
      : options{.method = method, .charge = charge, .kind = FitKind::exact, .grid = {coarse_grid}},
        basis(load_basis("6-31G", tilted(5, 1, 2.4))),
        system(Context(basis), requested_occupation(basis, options)),
        functional(is_hartree_fock(method)
                       ? nullptr
                       : std::make_shared<LibxcFunctional>(method, system.occupation.channels())),
        interaction(make_interaction(system, options, functional)),
        fock(system, interaction) {
    system.compute_integrals();
    Evaluator evaluate(fock, {.gradient = 1e-8}, {});
    point = converge(evaluate, make_start(fock, options).solution.point.orbitals);
    canonicalize(system.occupation, {}, point);
  }

  /// After the rotation exp(kappa), summed as a series.
  double energy_after(const Matrix& generators) {
    Matrices orbitals = point.orbitals;
    const Index n = generators.rows();
    for (int manifold = 0; manifold < count_of(orbitals); ++manifold) {
      Matrix term = orbitals[manifold];
      for (int order = 1; order <= 6; ++order)
        orbitals[manifold] += term = Matrix(term * generators.middleCols(manifold * n, n)) / order;
    }
    return fock.build(system.densities(orbitals)).energy.total();
  }

  CalculationOptions options;
  Basis basis;
  System system;
  std::shared_ptr<const LibxcFunctional> functional;
  Anchored interaction;
  FockBuilder fock;
  Iterate point;
};

TEST(Hessian, IsTheCurvatureOfTheEnergy) {
  for (const auto& [method, charge] :
       {std::pair{"hf", 0}, {"hf", 1}, {"rohf", 1}, {"pbe0", 0}, {"tpss", 1}}) {
    Converged state(method, charge);
    const Hessian hessian(state.system, state.fock.terms(), state.point);
    const Vector x = random_matrix(hessian.size(), 1, 3).normalized();
    const Matrix step = 2e-3 * hessian.generators(x);
    const double curvature =
        (state.energy_after(step) + state.energy_after(-step) - 2 * state.point.energy()) / 4e-6;
    for (const Level level : {Level::fine, Level::coarse}) {
      EXPECT_NEAR(2 * state.system.occupation.weight() * dot(x, hessian.apply(x, level)), curvature, 2e-3)
          << method;
    }
  }
}

TEST(Hessian, ValenceBlocksAreItsEntries) {
  for (const auto& [method, charge] : {std::pair{"hf", 0}, {"hf", 1}, {"rohf", 1}}) {
    const Converged state(method, charge);
    const Hessian hessian(state.system, state.fock.terms(), state.point);
    Sector all;
    for (Index k = 0; k < hessian.size(); ++k) all.push_back(k);
    const ValenceBlock block = valence_blocks(hessian, {all}).at(0);
    ASSERT_GT(count_of(block.members), 15);
    ASSERT_LT(count_of(block.members), hessian.size());
    const Vector part = random_matrix(count_of(block.members), 1, 4);
    Vector x = Vector::Zero(hessian.size());
    x(block.members) = part;
    EXPECT_LT(max_abs(hessian.apply(x, Level::fine)(block.members, 0) - block.same_spins * part), 1e-9)
        << method;
    if (charge != 0) continue;
    EXPECT_LT(max_abs(hessian.apply(x, Level::fine, Spin::opposite)(block.members, 0) -
                      block.opposite_spins * part),
              1e-9);
  }
}

}  // namespace
}  // namespace orthofit
