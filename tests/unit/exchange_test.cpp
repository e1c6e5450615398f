// The fitted exchange of polyatomics, its long-range part and its gradient, against libint2.
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "integrals/baselines/exact.hpp"
#include "orthofit/fit/iterative_fit.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "property.hpp"
#include "scf/calculation.hpp"
#include "support/memory.hpp"
#include "terms/exchange/anchor.hpp"

namespace orthofit {
namespace {

/// Up to h, Cartesian and spherical, generally contracted, and with the shells of an atom not together.
Basis awkward_basis(const Molecule& molecule = water()) {
  std::vector<Shell> shells;
  for (int l = 0; l <= 5; ++l) shells.push_back({l % 3, l, l != 2, {1.4, 0.5}, {0.6, 0.5}});
  shells.push_back({0, 0, true, {900, 30, 1.4, 0.5}, {0.1, 0.4, -0.6, 0.3}});
  shells.push_back({0, 0, true, {30, 1.4, 0.2}, {0.1, 0.4, 0.3}});
  shells.push_back({1, 1, false, {1.4, 0.5, 0.06}, {-0.2, 0.5, 0.7}});
  return {molecule, shells};
}

Basis short_ladders() {
  std::vector<Shell> shells;
  for (int l = 0; l <= max_tensor_l; ++l) {
    for (int k = 0; k < 11 - 3 * l / 2; ++k)
      shells.push_back({(l + k) % 3, l, true, {0.4 * std::pow(2.0, k)}, {1}});
  }
  return {water(), shells};
}

Matrix exact_exchange(const Basis& basis, const Matrix& density, double omega = 0) {
  return ExactBuilder(basis, {}, 1e-16, omega).exchange(density);
}

/// Those of one spin, from a few cheap iterations.
Matrix occupied(const Basis& basis, int iterations = 3) {
  const CalculationResult result =
      run_calculation(basis, {.kind = FitKind::exact, .max_iterations = iterations});
  return result.orbitals[0].leftCols(result.occupation.electrons[0]);
}

Matrix square(const Matrix& orbitals) { return orbitals * orbitals.transpose(); }

/// With no memory it takes the least memory that it can.
LadderFit short_fit(const Molecule& molecule = water(), std::size_t memory = 1'000'000'000) {
  return {Context(awkward_basis(molecule), {.memory = memory}, {}, Convention::libint2, true),
          {{Basis(molecule, short_ladders().shells()), 0}},
          1e-14};
}

TEST(ExchangeTensor, IsStandardRiWhetherStoredOrRecomputed) {
  const Basis basis = awkward_basis();
  const Matrix left = random_matrix(basis.size(), 11, 1);
  const Vector signs = Vector::NullaryExpr(11, [](Index i) { return i < 6 ? 1.0 : -1.0; });
  const std::array densities{LowRank{left, left * signs.asDiagonal(), signs},
                             LowRank{left, random_matrix(basis.size(), 11, 2), {}}};
  const auto peer = make_ri_builder(basis, short_ladders());
  on_each_instruction_set([&] {
    for (const std::size_t memory : {0, 1'000'000'000}) {
      LadderFit single = short_fit(water(), memory);
      LadderFit both = short_fit(water(), memory);
      single.prepare_exchange<float>(1, "");
      both.prepare_exchange<double>(1, "");
      for (const LowRank& density : densities) {
        const Matrix expected = peer->exchange(density.left * density.right.transpose());
        EXPECT_LT(max_abs(both.exchange(Density(density)) - expected), 1e-10);
        EXPECT_LT(max_abs(single.exchange(Density(density)) - expected), 1e-5 * max_abs(expected));
      }
    }
  });
}

TEST(PairFit, IsStandardRiOnTheOrbitalsInAnyNumberOfBatches) {
  const Basis basis = awkward_basis();
  const Matrix orbitals = random_matrix(basis.size(), 14, 3);
  const Matrix expected = make_ri_builder(basis, short_ladders())->exchange(square(orbitals));
  for (const std::size_t memory : {0, 1'000'000'000}) {
    const PairFit fit = short_fit(water(), memory).products(orbitals, "");
    EXPECT_NEAR(fit.trace / dot(square(orbitals), expected), 1, 1e-11);
    EXPECT_LT(max_abs(fit.action - expected * orbitals), 1e-6 * max_abs(fit.action));
  }
}

TEST(Residual, IsMeasuredToAFewPerCentOnEachOrbital) {
  Molecule molecule = water();
  molecule[0].element = 16;
  for (Atom& atom : molecule) atom.position[1] *= 1.4;
  const Basis basis = load_basis("6-31G*", molecule);
  const Context context(basis);
  const Matrix orbitals = occupied(basis);
  const Matrix exact = orbitals.transpose() * exact_exchange(basis, square(orbitals)) * orbitals;
  for (const int grade : {0, 2}) {
    const PairFit fit =
        LadderFit(context, long_ladders(context, {grade, grade, grade}, {}), 1e-12).products(orbitals, "");
    const Residual residual = ResidualMeter(context, {2, 2, 2}).products(orbitals, fit.products);
    const double lack = exact.trace() - fit.trace;
    EXPECT_NEAR(residual.channels.sum() / lack, 1, 0.05);
    EXPECT_NEAR(residual.correction.trace() / residual.channels.sum(), 1, 1e-5);
    EXPECT_LT(max_abs(exact - orbitals.transpose() * fit.action - residual.correction), 0.03 * lack + 1e-6);
  }
}

TEST(FittedExchange, MeetsTheToleranceAndKnowsItsErrorOnRandomMolecules) {
  const auto property = [] {
    Molecule molecule = water();
    molecule[0].element = *rc::gen::element(4, 7, 8, 9, 14, 52);
    for (Atom& atom : molecule)
      atom.position[1] *= molecule[0].element > 10 ? 1.5 : 1.0 + 0.05 * *rc::gen::inRange(0, 5);
    const Basis basis = load_basis("def2-SV(P)", molecule);
    CalculationOptions options{.method = *rc::gen::element("hf", "rohf"),
                               .fit = {std::pow(10.0, -*rc::gen::inRange(4, 8))}};
    const CalculationResult fitted = run_calculation(basis, options);
    options.kind = FitKind::exact;
    const double error = std::abs(fitted.energy.total() - run_calculation(basis, options).energy.total());
    RC_ASSERT(fitted.tolerance_met && fitted.fit.exchange == "fitted");
    RC_ASSERT(error <= fitted.fit.error_estimate.value_or(0));
  };
  expect_property(property, 4);
}

TEST(FittedExchange, IsRightOnTheOccupiedSpaceInTheHostsConvention) {
  const Basis basis = load_basis("6-31G*", water(), {.cartesian = true});
  const CoulombFit fit(basis, {.tolerance = 1e-5, .convention = Convention::pyscf});
  const Matrix orbitals = 0.3 * random_matrix(basis.size(), 3, 4);
  for (const Matrix& density : {Matrix(2 * square(occupied(basis))), Matrix(square(orbitals))}) {
    IterativeFit builder(fit);
    EXPECT_GT(max_abs(builder.coulomb_exchange(density).second - fit.exchange(density)), 1e-5);
    EXPECT_EQ(builder.error(), HUGE_VAL);
    builder.settle();
    const Matrix lack = builder.coulomb_exchange(density).second - fit.exchange(density);
    EXPECT_TRUE(builder.settled() && builder.fits_exchange());
    EXPECT_LT(max_abs(lack * density), 1e-3);
    EXPECT_LT(std::abs(dot(density, lack)) / 4, builder.error() - builder.error(0));
  }
}

TEST(FittedExchange, SaysWhenExactIntegralsTakeOver) {
  const Basis basis = load_basis("6-31G", water());
  const Matrix density = 2 * square(occupied(basis));
  const auto expect_exact = [](const Basis& orbitals, const FitOptions& options, Exchange kind,
                               const Matrix& d) {
    IterativeFit builder(CoulombFit(orbitals, options), kind);
    builder.settle();
    EXPECT_LT(max_abs(builder.coulomb_exchange(d).second - exact_exchange(orbitals, d)), 1e-9);
    EXPECT_TRUE(builder.settled());
    EXPECT_FALSE(builder.fits_exchange());
  };
  expect_exact(basis, {.tolerance = 1e-8}, Exchange::fitted, density);
  expect_exact(basis, {.tolerance = 1e-4}, Exchange::exact, density);
  expect_exact(basis, {.tolerance = 1e-4}, Exchange::fitted, density - 0.1 * Matrix::Identity(13, 13));
  expect_exact(load_basis("6-31G", tilted(1, 9, 1.7)), {.tolerance = 1e-4}, Exchange::exact,
               square(random_matrix(11, 2, 5)));
  IterativeFit builder(CoulombFit(basis, {.tolerance = 1e-3}));
  EXPECT_THAT([&] { return builder.coulomb_exchange(random_matrix(13, 13, 6)); }, refuses("symmetric"));
}

TEST(LongRange, MatchesExactIntegralsOnAnyDensityAndGeometry) {
  for (const Molecule& molecule : {Molecule{{10, {0, 0, 1}}}, tilted(3, 9, 3), water()}) {
    const Basis basis = load_basis("6-31+G*", molecule);
    const CoulombFit fit(basis);
    const Matrix density = square(occupied(basis));
    const Matrix lopsided = density * random_matrix(basis.size(), basis.size(), 7) / 10;
    for (const double omega : {0.11, 0.4, 2.0}) {
      EXPECT_EQ(fit.fits_long_range(omega), omega < 1);
      const Matrix exact = exact_exchange(basis, density, omega);
      EXPECT_LT(std::abs(dot(density, fit.long_range_exchange(density, omega) - exact)),
                1e-7 * count_of(molecule));
      EXPECT_LT(max_abs(fit.long_range_exchange(lopsided, omega) - exact_exchange(basis, lopsided, omega)),
                1e-5);
      EXPECT_LT(max_abs(fit.long_range_exchange(density, omega, Exchange::exact) - exact), 1e-9);
    }
    // The operator tends to 1/r, and to a constant.
    EXPECT_LT(max_abs(fit.long_range_exchange(density, 1e4) - exact_exchange(basis, density)), 1e-5);
    EXPECT_NEAR(dot(density, fit.long_range_exchange(density, 1e-4)) / dot(density, overlap_matrix(basis)),
                2e-4 / std::sqrt(pi), 1e-9);
    EXPECT_THAT([&] { return fit.long_range_exchange(density, -0.3); }, refuses("omega"));
  }
}

/// Along one random direction of all atoms, against central differences of exact integrals.
template <class Make>
void expect_gradient(const Molecule& molecule, const Make& make, const Matrix& density, double omega,
                     double precision) {
  const Matrix direction = random_matrix(3, count_of(molecule), 8).normalized();
  const auto energy = [&](double step) {
    Molecule moved = molecule;
    for (int k = 0; k < direction.size(); ++k) moved[k / 3].position.at(k % 3) += step * direction(k);
    return dot(density, exact_exchange(make(moved), density, omega)) / 2;
  };
  const std::vector<double> values = CoulombFit(make(molecule)).exchange_gradient(density, omega);
  const ConstMatrixView gradient(values.data(), 3, direction.cols());
  EXPECT_NEAR(dot(gradient, direction), (energy(1e-4) - energy(-1e-4)) / 2e-4, precision);
  EXPECT_LT(max_abs(gradient.rowwise().sum()), 1e-9);
}

TEST(ExchangeGradient, MatchesFiniteDifferencesOfExactIntegrals) {
  const auto make = [](const Molecule& molecule) { return load_basis("6-31G*", molecule); };
  for (const Molecule& molecule : {tilted(7, 7, 2.1), water()}) {
    for (const double omega : {0.0, 0.33})
      expect_gradient(molecule, make, square(occupied(make(molecule))), omega, 1e-6);
  }
  const Basis basis = make(water());
  EXPECT_THAT([&] { return CoulombFit(basis).exchange_gradient(Matrix(-square(occupied(basis)))); },
              refuses("negative occupation"));
  EXPECT_THAT(CoulombFit(basis).exchange_gradient(Matrix(Matrix::Zero(18, 18))), testing::Each(0));
}

TEST(ExchangeGradient, IsTheDerivativeOfTheFitUpToHFunctions) {
  const Matrix orbitals = random_matrix(awkward_basis().size(), 4, 9);
  const auto fit_at = [&](int coordinate, double step) {
    Molecule moved = water();
    moved[coordinate / 3].position.at(coordinate % 3) += step;
    return short_fit(moved).products(orbitals, "");
  };
  const Matrix gradient = short_fit().gradient(orbitals);
  for (const int k : {0, 4, 8})
    EXPECT_NEAR(gradient(k / 3, k % 3), (fit_at(k, 1e-4).trace - fit_at(k, -1e-4).trace) / 4e-4,
                1e-6 * max_abs(gradient));
}

}  // namespace
}  // namespace orthofit
