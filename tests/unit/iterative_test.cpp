// The coarse level, and IterativeFit on it.
#include <Eigen/LU>

#include "bonded_density.hpp"
#include "helpers.hpp"
#include "ladders/generators.hpp"
#include "orthofit/fit/iterative_fit.hpp"
#include "orthofit/fit/one_electron.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "property.hpp"
#include "scf/calculation.hpp"
#include "support/memory.hpp"
#include "terms/coulomb/polyatomic.hpp"

namespace orthofit {
namespace {

/// The iterations average J over the point group, which the stateless fit does not.
constexpr double symmetrised = 1e-6;

double energy_of(const Matrix& density, const Matrix& coulomb) { return dot(density, coulomb) / 2; }

/// What the coarse level and the promolecule leave of the Coulomb energy of a bonded density.
double coarse_error(const Basis& basis) {
  const Context context(basis);
  const CoarseLevel coarse(context, generate_ladders(basis, context.atoms()), 0);
  const Matrix d = bonded_density(basis);
  const Vector projections = ThreeCentreEngine<double>(basis, 1e-11, 0).project(coarse.ladders(), d);
  EXPECT_LT(max_abs(coarse.project(d) - projections), 1e-4 * max_abs(projections));
  return energy_of(d, make_exact_builder(basis)->coulomb(d)) -
         Promolecule(context, 1e-8).model(coarse, d, projections).energy;
}

TEST(CoarseLevel, ServesEveryElementWithPseudopotentialsGhostsAndCartesianShells) {
  for (int element = 1; element <= 86; element += element < 20 ? 1 : 3) {
    const Molecule molecule{{element, {0, 0, 0}}, {1, {0, 0.5, 3}}, {8, {3, 0, 0}, element % 2 == 0}};
    const double error = coarse_error(load_basis("def2-SV(P)", molecule, {.cartesian = element % 3 == 0}));
    EXPECT_GT(error, 0) << element;
    EXPECT_LT(error, 5e-3) << element;
  }
}

TEST(CoarseLevel, IsNotHurtByANearlySingularMetric) {
  Molecule molecule = water();
  for (const double gap : {0.02, 0.04}) molecule.push_back({8, {gap, 0, 0.22}, true});
  const double error = coarse_error(load_basis("6-31+G", molecule));
  EXPECT_GT(error, 0);
  EXPECT_LT(error, 1e-4);
}

/// The densities of a made-up SCF, which converges on a bonded one.
Matrix iterate(const Basis& basis, int step) {
  return bonded_density(basis, 0.02 * (1 - std::pow(-0.3, step)));
}

TEST(IterativeFit, SettlesByItselfOnTheEnergyOfTheFit) {
  const auto property = [] {
    Molecule molecule = water();
    molecule[0].element = *rc::gen::element(3, 7, 8, 16, 34);
    const double tolerance = std::pow(10.0, -*rc::gen::inRange(3, 7));
    const Basis basis = load_basis(*rc::gen::element("6-31G*", "def2-SVPD"), molecule);
    const CoulombFit fit(basis, {.tolerance = tolerance, .convention = Convention::libint2});
    IterativeFit builder(fit);
    for (int step = 0; step < 9; ++step) {
      const Matrix d = iterate(basis, step);
      const Matrix j = builder.coulomb(d);
      RC_ASSERT(step > 0 || !builder.settled());
      if (builder.settled()) RC_ASSERT(std::abs(energy_of(d, j) - fit.coulomb_energy(d)) < 0.3 * tolerance);
    }
    RC_ASSERT(builder.settled());
    RC_ASSERT(builder.anchors() <= 2);
  };
  expect_property(property, 6);
}

TEST(IterativeFit, SettlesWhenToldAndMeasuresEachResult) {
  const Basis basis = load_basis("6-31G*", water());
  const CoulombFit fit(basis, {.tolerance = 1e-5});
  const auto exact = make_exact_builder(basis);
  IterativeFit builder(fit, Exchange::exact);
  EXPECT_FALSE(builder.settled());
  EXPECT_THAT([&] { return builder.error(); }, refuses("no result"));
  const auto expect_honest = [&](const Matrix& d, const Matrix& j) {
    const double error = std::abs(energy_of(d, j - exact->coulomb(d)));
    EXPECT_GT(builder.error(), error);
    EXPECT_LT(builder.error(), 1.2 * error + 1e-5);
  };
  const Matrix first = bonded_density(basis, 0.3);
  expect_honest(first, builder.coulomb(first));
  builder.settle();
  const Matrix second = bonded_density(basis);
  const auto [j, k] = builder.coulomb_exchange(second);
  EXPECT_TRUE(builder.settled());
  EXPECT_LT(max_abs(j - fit.coulomb(second)), symmetrised);
  EXPECT_LT(max_abs(k - exact->exchange(second)), 1e-9);
  expect_honest(second, j);
  // A jump to another density unsettles it, and the same density twice settles it.
  expect_honest(first, builder.coulomb(first));
  EXPECT_FALSE(builder.settled());
  EXPECT_LT(max_abs(builder.coulomb(first) - fit.coulomb(first)), symmetrised);
  EXPECT_EQ(builder.anchors(), 2);
}

TEST(IterativeFit, GivesEachSpinItsOwnMatricesInTheHostsConvention) {
  const Basis basis = load_basis("cc-pVDZ", water(), {.cartesian = true});
  const CoulombFit fit(basis, {.tolerance = 1e-4, .convention = Convention::pyscf});
  IterativeFit builder(fit, Exchange::exact);
  const Index n = basis.size();
  std::array<Matrix, 4> results;
  results.fill(Matrix(n, n));
  for (int step = 0; step < 7; ++step) {
    const Matrix alpha = 0.6 * iterate(basis, step);
    const Matrix beta = 0.4 * iterate(basis, step + 1);
    const std::array<BuildJob, 4> jobs{{{alpha.data(), results[0].data()},
                                        {beta.data(), results[1].data()},
                                        {alpha.data(), results[2].data()},
                                        {beta.data(), results[3].data()}}};
    builder.build(std::span(jobs).first(2), std::span(jobs).last(2));
    const double precision = builder.settled() ? 3e-5 : 2e-2;
    EXPECT_LT(max_abs(results[0] - fit.coulomb(alpha)), precision);
    EXPECT_LT(max_abs(results[1] - fit.coulomb(beta)), precision);
    EXPECT_LT(max_abs(results[3] - fit.exchange(beta)), 1e-9);
  }
  EXPECT_TRUE(builder.settled());
}

TEST(IterativeFit, IsTheFitItselfOnDiatomicsWithoutElectronsAndWithoutRoom) {
  const auto expect_plain = [](const CoulombFit& fit, const Matrix& d, double difference = 1e-12) {
    IterativeFit builder(fit);
    EXPECT_LT(max_abs(builder.coulomb(d) - fit.coulomb(d)), difference);
    EXPECT_TRUE(builder.settled());
    EXPECT_NEAR(builder.error(), fit.coulomb_error(d), 1e-12);
  };
  const Basis diatomic = load_basis("6-31G", tilted(1, 9, 1.7));
  expect_plain(CoulombFit(diatomic), bonded_density(diatomic));
  const Basis basis = load_basis("6-31G", water());
  expect_plain(CoulombFit(basis, {.tolerance = 1e-3}), Matrix::Zero(basis.size(), basis.size()));
  try {
    static_cast<void>(CoulombFit(basis, {.tolerance = 1e-3, .resources = {1, 1}}));
    FAIL();
  } catch (const MemoryError& refusal) {
    const Resources least{1, static_cast<std::size_t>(refusal.needed() + 1)};
    expect_plain(CoulombFit(basis, {.tolerance = 1e-3, .resources = least}), bonded_density(basis),
                 10 * symmetrised);
  }
}

TEST(IterativeFit, CountsAnAnchorOfExchangeAlone) {
  const Basis basis = load_basis("6-31G", water());
  const Matrix d = model_density(basis, model_atoms(basis));
  IterativeFit builder(CoulombFit(basis, {.tolerance = 1e-4}));
  builder.settle();
  static_cast<void>(builder.coulomb(d));
  for (int build = 0; build < 2; ++build) {
    static_cast<void>(builder.coulomb_exchange(d));
    EXPECT_TRUE(builder.settled());
    EXPECT_EQ(builder.anchors(), 2);
  }
}

TEST(IterativeFit, RefusesBadInputAndCarriesOn) {
  const Basis basis = load_basis("STO-3G", water());
  IterativeFit builder(CoulombFit(basis, {.tolerance = 1e-3}));
  const Matrix d = bonded_density(basis);
  const Matrix j = builder.coulomb(d);
  EXPECT_THAT([&] { return builder.coulomb(Matrix::Zero(3, 3)); }, refuses("expected 7 x 7"));
  EXPECT_THAT([&] { return builder.coulomb(d * NAN); }, refuses("NaN"));
  EXPECT_THAT([&] { builder.build({}, {}); }, refuses("total density"));
  EXPECT_LT(max_abs(builder.coulomb(d) - j), 1e-2);
  EXPECT_TRUE(builder.settled());
}

TEST(IterativeFit, GivesOneCoulombMatrixFromOrbitalsInTheHostsConvention) {
  const Basis basis = load_basis("6-31G*", water(), {.cartesian = true});
  const CoulombFit fit(basis, {.tolerance = 1e-5, .convention = Convention::molden});
  const Index n = basis.size();
  const std::array<Matrix, 2> orbitals{0.1 * random_matrix(n, 3, 1), 0.1 * random_matrix(n, 2, 2)};
  const std::array views{OrbitalView(orbitals[0]), OrbitalView(orbitals[1])};
  const Matrix alpha = orbitals[0] * orbitals[0].transpose();
  const Matrix beta = orbitals[1] * orbitals[1].transpose();
  IterativeFit builder(fit, Exchange::exact);
  builder.set_options({.always_settled = true});
  Matrix j(n, n);
  Matrix k(n, 2 * n);
  const auto expect_matrices = [&](const Matrix& total, const Matrix& last, Index place) {
    EXPECT_TRUE(builder.settled());
    EXPECT_LT(max_abs(j - fit.coulomb(total)), 1e-5);
    EXPECT_LT(max_abs(k.middleCols(place * n, n) - fit.exchange(last)), 1e-9);
  };
  builder.build_orbitals(views, j.data(), k.data());
  expect_matrices(alpha + beta, beta, 1);
  builder.build_orbitals(std::span(views).first(1), j.data(), k.data());
  expect_matrices(2 * alpha, 2 * alpha, 0);
  builder.build_total(std::array<DensityView, 2>{beta, alpha}, j.data(), k.data());
  expect_matrices(alpha + beta, alpha, 1);
  EXPECT_THAT(
      [&] {
        builder.build_orbitals({{{j.data(), n - 1, 1}}}, j.data(), nullptr);
      },
      refuses("orbitals"));
  EXPECT_THAT([&] { builder.set_options({.convergence = -1}); }, refuses("convergence"));
}

TEST(IterativeFit, SettlesOnARestartFromNearbyAndAfterTheHostsTestHasPassed) {
  const Basis basis = load_basis("STO-3G", water());
  const CoulombFit fit(basis, {.tolerance = 1e-4});
  const Matrix occupied = Context(basis).overlap_root().inverse().leftCols(5);
  const Matrix projector = 2 * occupied * occupied.transpose();
  for (const auto& [restart, scale] : {std::pair{true, 1.0001}, {false, 1.0001}, {true, 1.01}}) {
    IterativeFit builder(fit);
    builder.set_options({.restart = restart});
    static_cast<void>(builder.coulomb(scale * projector));
    const bool nearby = restart && scale < 1.001;
    EXPECT_FALSE(builder.accepts(false));
    EXPECT_EQ(builder.accepts(true), nearby);
    for (const double factor : {0.5, 1.0}) {
      static_cast<void>(builder.coulomb(factor * projector));
      EXPECT_TRUE(builder.settled());
    }
  }
}

TEST(HostOverlap, TellsEachConventionFromTheOthers) {
  const Molecule molecule{{8, {0, 0, 0}}, {7, {0.9, 1.3, 1.6}}};
  for (const bool cartesian : {false, true}) {
    const Basis basis = load_basis("6-31G*", molecule, {.cartesian = cartesian});
    const CoulombFit fit(basis, {.tolerance = 1e-3, .convention = Convention::molden});
    const auto check = [&](Convention convention, double factor) {
      std::vector<double> overlap = one_electron_integrals(basis, convention).overlap;
      overlap.back() *= factor;
      fit.check_overlap({overlap.data(), basis.size()});
    };
    EXPECT_NO_THROW(check(Convention::molden, 1 + 1e-9));
    EXPECT_THAT([&] { check(Convention::pyscf, 1); }, refuses("\"pyscf\" matches"));
    EXPECT_THAT([&] { check(Convention::molden, 1 + 1e-6); }, refuses("(l = 2 on atom 1)"));
    EXPECT_THAT([&] { fit.check_overlap(Matrix(Matrix::Zero(2, 2))); }, refuses("overlap: expected"));
  }
}

TEST(IterativeFit, LetsNoScfEndUnsettled) {
  const Basis basis = load_basis("6-31G*", water());
  CalculationOptions options;
  const CalculationResult first = run_calculation(basis, options);
  EXPECT_THAT(first.fit.anchors, testing::AllOf(testing::Ge(1), testing::Le(3)));
  options.start = {first.orbitals[0].leftCols(5)};
  const CalculationResult again = run_calculation(basis, options);
  EXPECT_TRUE(again.converged);
  EXPECT_EQ(again.fit.anchors, 1);
  EXPECT_NEAR(again.energy.total(), first.energy.total(), 3e-7);
  options.start = {};
  options.max_iterations = 2;
  const CalculationResult cut_short = run_calculation(basis, options);
  EXPECT_NEAR(cut_short.energy.coulomb, CoulombFit(basis).coulomb_energy(total_density(cut_short.densities)),
              1e-10);
}

}  // namespace
}  // namespace orthofit
