// Exchange in the domains of localised orbitals, against the whole fit and exact integrals.
#include "../../benchmarks/thread_ranks.hpp"
#include "helpers.hpp"
#include "integrals/baselines/exact.hpp"
#include "ladders/localization.hpp"
#include "ladders/selection.hpp"
#include "property.hpp"
#include "scf/calculation.hpp"
#include "terms/baseline.hpp"
#include "terms/exchange/anchor.hpp"
#include "terms/exchange/long_range.hpp"
#include "terms/exchange/polyatomic.hpp"

namespace orthofit {
namespace {

/// A bent row of hydrogen-bonded waters, long enough for its ends to lie outside each other's domains.
Molecule water_row(int count) {
  Molecule row;
  for (int k = 0; k < count; ++k) {
    const double x = 5.2 * k;
    const double y = 0.4 * k * k;
    row.insert(
        row.end(),
        {{8, {x, y, 0}}, {1, {x + 1.8, y + 0.2, 0}}, {1, {x - 0.5, y + 0.3, k % 2 == 0 ? 1.7 : -1.7}}});
  }
  return row;
}

struct Row {
  Context context{load_basis("6-31G", water_row(4))};
  Matrix orbitals = run_calculation(context.basis(), {.kind = FitKind::exact}).orbitals[0].leftCols(20);
  Matrix density = orbitals * orbitals.transpose();
  Matrix exact = ExactBuilder(context.basis(), {}, 1e-14).exchange(density);
};

const Row& row_of_four() {
  static const Row row;
  return row;
}

Matrix localized(const Context& context, const Matrix& orbitals) {
  return orbitals * localizing_rotation(context, orbitals);
}

TEST(Localization, KeepsTheDensityAndForgetsHowItsOrbitalsWereMixed) {
  const auto& [context, orbitals, density, exact] = row_of_four();
  const Matrix local = localized(context, orbitals);
  EXPECT_LT(max_abs(local * local.transpose() - density), 1e-12);
  // Each orbital lies on one water.
  const Matrix charges = populations(context, local);
  EXPECT_GT(charges.reshaped(3, 80).colwise().sum().eval().reshaped(4, 20).colwise().maxCoeff().minCoeff(),
            0.95);
  const auto property = [&row = row_of_four(), &local] {
    const Matrix square = random_matrix(20, 20, *rc::gen::inRange(0U, 1000U));
    const Matrix mixed = row.orbitals * diagonalize(square + square.transpose()).vectors;
    RC_ASSERT(max_abs(localized(row.context, mixed) - local) < 1e-6);
    RC_ASSERT(max_abs(nearest_factor(row.context, mixed, local) - local) < 1e-10);
  };
  expect_property(property, 4);
}

TEST(Locality, NeedsEnoughAtomsAndEnoughHeavyOnes) {
  const auto of = [](int heavy, int all) {
    Molecule row;
    for (int k = 0; k < all; ++k) row.push_back({k < heavy ? 10 : 2, {0, 0, 4.0 * k}});
    return Context(load_basis("STO-3G", row)).locality();
  };
  EXPECT_EQ(of(29, 29), Locality::none);
  EXPECT_EQ(of(15, 45), Locality::none);
  EXPECT_EQ(of(16, 30), Locality::anchors);
  EXPECT_EQ(of(39, 39), Locality::anchors);
  EXPECT_EQ(of(25, 40), Locality::steps);
}

TEST(LocalFit, IsTheWholeFitWhereEveryDomainHasEverything) {
  std::vector<Shell> shells;
  for (int l = 0; l <= 3; ++l) shells.push_back({l % 3, l, l != 2, {1.4, 0.5}, {0.6, 0.5}});
  shells.push_back({0, 0, true, {30, 1.4, 0.2}, {0.1, 0.4, 0.3}});
  shells.push_back({1, 1, true, {1.4, 0.5, 0.06}, {-0.2, 0.5, 0.7}});
  // So little memory keeps the orbitals in several groups.
  const Context context(Basis(water(), shells), {.memory = 1'000'000}, {}, Convention::libint2, true);
  const Matrix orbitals = 0.3 * random_matrix(context.basis().size(), 7, 1);
  const std::vector grades{0, 1, 0};
  const LadderFit whole(context, long_ladders(context, grades), 1e-14);
  const LocalFit local(context, std::make_shared<OrbitalPairs>(context.basis(), 1e-14),
                       {grades, 1e-12, 1e-10, 1e-14, 1e-14}, orbitals);
  const PairFit expected = whole.products(orbitals, "", Action::whole);
  const PairFit fit = local.products(orbitals, "", Action::whole);
  EXPECT_GT(fit.products.patches.size(), 1);
  EXPECT_NEAR(fit.trace, expected.trace, 1e-9);
  EXPECT_LT(max_abs(fit.action - expected.action), 1e-9);
  EXPECT_LT(max_abs(local.exchange(orbitals) - expected.action), 1e-9);
  EXPECT_LT(max_abs(local.products(orbitals, "", Action::occupied).action - expected.action * orbitals),
            1e-8);
  const PairFit bare = local.products(orbitals, "", Action::none, LocalFit::Coefficients::dropped);
  EXPECT_NEAR(bare.trace, expected.trace, 1e-9);
  for (const auto& patch : bare.products.patches) EXPECT_EQ(patch.coefficients.size(), 0);
  EXPECT_LT(max_abs(local.gradient(orbitals) - whole.gradient(orbitals)), 1e-5);
}

TEST(LocalFit, LosesWhatTheSetsWinBack) {
  const auto& [context, orbitals, density, exact] = row_of_four();
  const Matrix local = localized(context, orbitals);
  const std::vector grades(12, 1);
  const auto pairs = std::make_shared<OrbitalPairs>(context.basis(), 1e-10);
  const auto fit_from = [&, &row = row_of_four()](double full) {
    const LocalFit domains(row.context, pairs, {grades, full, 1e-10, 1e-9, 1e-10}, local);
    PairFit fit = domains.products(local, "", Action::none);
    domains.share(fit, "");
    return fit;
  };
  // These domains are far smaller than an anchor's. They leave whole products, which have a field.
  const PairFit fit = fit_from(0.5);
  const double loss = dot(density, exact) - fit.trace;
  EXPECT_GT(loss, 2 * (dot(density, exact) - fit_from(1e-9).trace));
  EXPECT_NEAR(ResidualMeter(context, grades).products(local, fit.products).correction.trace() / loss, 1,
              0.15);
}

TEST(LocalFit, AsksForTheCoefficientsOfEachDomainByItsOwnSize) {
  const Row& row = row_of_four();
  const Matrix local = localized(row.context, row.orbitals);
  const auto pairs = std::make_shared<OrbitalPairs>(row.context.basis(), 1e-10);
  std::vector grades(12, 0);
  std::fill_n(grades.begin(), 3, top_grade);
  const auto products = [&](bool is_hint, LocalFit::Coefficients wanted) {
    const Context context(row.context.basis(), {.memory = 1000}, {}, Convention::libint2, is_hint);
    return LocalFit(context, pairs, {grades, 0.5, 1e-10, 1e-9, 1e-10}, local)
        .products(local, "", Action::none, wanted);
  };
  const auto needed = [&](LocalFit::Coefficients wanted) {
    try {
      static_cast<void>(products(false, wanted));
    } catch (const MemoryError& refusal) {
      return refusal.needed();
    }
    return 0.0;
  };
  const PairFit fit = products(true, LocalFit::Coefficients::kept);
  double kept = 0;
  for (const auto& patch : fit.products.patches) kept += 4 * static_cast<double>(patch.coefficients.size());
  // Each product is first fitted in the domains of both its orbitals.
  const double asked = needed(LocalFit::Coefficients::kept) - needed(LocalFit::Coefficients::dropped);
  EXPECT_GT(asked, 1.5 * kept);
  EXPECT_LT(asked, 3 * kept);
}

TEST(LocalAnchor, IsRightOnAllOrbitalsAndInTheGradient) {
  const auto& [context, orbitals, density, exact] = row_of_four();
  const Context local = context.with_locality(Locality::anchors);
  const auto anchor = (*corrected_anchors(local, 1e-6))(orbitals, 2e-6, Action::whole);
  ASSERT_TRUE(anchor);
  EXPECT_LT(std::abs(anchor->energy - dot(density, exact) / 2), anchor->error);
  EXPECT_LT(max_abs(anchor->action - exact), 1e-4);
  EXPECT_NEAR(dot(density, anchor->action) + anchor->correction.trace(), 2 * anchor->energy, 1e-7);
  const Densities spins = Densities::of_spins({Density::of_orbitals(orbitals)});
  const Matrix gradient = PolyExchange(local, 1e-6, nullptr).gradient(spins);
  EXPECT_LT(max_abs(gradient - PolyExchange(context, 1e-6, nullptr).gradient(spins)), 3e-6);
  EXPECT_LT(max_abs(gradient.colwise().sum()), 1e-9);
}

TEST(Selection, LeavesEachCandidateLessThanTheThresholdOfItsAtom) {
  const Context& context = row_of_four().context;
  const Basis candidates = complete_ladders(context.basis(), context.atoms(), 0.3, 1);
  const AuxiliaryRows all(candidates, 0.3);
  const Vector thresholds = Vector::LinSpaced(12, -19, -4).array().exp();
  const FitSpace space = select_functions(candidates, 0.3, thresholds, context.budget()).space;
  EXPECT_LT(space.whitening.rows(), candidates.size() / 2);
  AuxiliaryRows::Workspace workspace;
  const auto integrals = [&](const AuxiliaryRows& rows, int shell) {
    const Charges charges = all.charges(shell);
    Matrix values(rows.size(), charges.coefficients.cols());
    for (const auto& slab : rows.slabs())
      AuxiliaryRows::integrals(slab, charges, values.middleRows(slab.first, slab.rows), workspace);
    return values;
  };
  for (int s = 0; s < count_of(candidates.shells()); ++s) {
    const double whole = integrals(all, s)(all.row(candidates.offset(s)), 0);
    const Array left = whole - (space.whitening * integrals(space.rows, s)).colwise().squaredNorm().array();
    EXPECT_LT(left.maxCoeff(), 1.01 * thresholds[candidates.shells()[s].atom]) << s;
    EXPECT_GT(left.minCoeff(), -1e-9) << s;
  }
}

TEST(LocalLongRange, IsRightOnAllOrbitalsAndInTheGradient) {
  const Row& row = row_of_four();
  const Context local = row.context.with_locality(Locality::steps);
  const Densities spins = Densities::of_spins({Density::of_orbitals(row.orbitals)});
  for (const double omega : {0.11, 0.33, 0.75}) {
    const Potential exact = exact_exchange(row.context, 1e-10, omega, 0)->evaluate(spins);
    const LongRangeExchange term(local, 1e-6, omega, 0, 0);
    const auto track = term.track();
    track->step(spins, true);
    // The second is of the occupied orbitals alone.
    for (int anchor = 0; anchor < 2; ++anchor) {
      track->anchor(spins, true);
      const Potential fitted = track->potential(spins);
      EXPECT_TRUE(track->fitted() && track->accurate()) << omega;
      EXPECT_LT(std::abs(fitted.energy.exchange - exact.energy.exchange), track->error(spins)) << omega;
      EXPECT_LT(max_abs(fitted.matrices[0] - exact.matrices[0]), 1e-5) << omega;
    }
    const Matrix whole = LongRangeExchange(row.context, 1e-7, omega, 1, 0).gradient(spins);
    EXPECT_LT(max_abs(term.gradient(spins) - whole), 2e-6) << omega;
  }
}

// The softest combination of an augmented basis has large coefficients on all atoms.
TEST(LocalSteps, FollowAMoveAlongNearlyDependentFunctions) {
  const Context context = Context(load_basis("6-31++G", water_row(4))).with_locality(Locality::steps);
  const Matrix all = run_calculation(context.basis(), {.kind = FitKind::exact}).orbitals[0];
  Matrix orbitals = all.leftCols(20);
  const Matrix before = orbitals * orbitals.transpose();
  const CoarseExchange level(context);
  const auto follower = level.follower();
  static_cast<void>(follower->start(before));
  Index softest = 0;
  all.colwise().norm().maxCoeff(&softest);
  constexpr double angle = 1e-3;
  orbitals.col(19) = std::cos(angle) * all.col(19) + std::sin(angle) * all.col(softest);
  const auto [step, change, dropped] = follower->step(before, Density::of_orbitals(orbitals));
  EXPECT_LT(max_abs(before + step - orbitals * orbitals.transpose()) + dropped, 1e-10);
  const Matrix lack = change - ExactBuilder(context.basis(), {}, 1e-14).exchange(step);
  EXPECT_LT((all.transpose() * lack * orbitals).norm(), 0.04 * angle);
}

TEST(LocalSteps, LeaveNoTraceOnTheEmptyOrbitalsAfterAnAnchor) {
  const Row& row = row_of_four();
  const Matrix all = run_calculation(row.context.basis(), {.kind = FitKind::exact}).orbitals[0];
  const PolyExchange term(row.context.with_locality(Locality::steps), 1e-6, nullptr);
  const auto anchored_at = [&](const std::vector<double>& angles) {
    const auto track = term.track();
    Densities spins;
    for (const double angle : angles) {
      Matrix orbitals = all.leftCols(20);
      orbitals.col(19) = std::cos(angle) * all.col(19) + std::sin(angle) * all.col(20);
      spins = Densities::of_spins({Density::of_orbitals(orbitals)});
      track->step(spins, true);
      track->anchor(spins, true);
    }
    return Matrix(track->potential(spins).matrices[0]);
  };
  EXPECT_LT(max_abs(anchored_at({8e-3, 0}) - anchored_at({0})), 1e-6);
}

TEST(LocalSteps, AreNotAccurateUntilAnEarlyAnchorHasASuccessor) {
  const Row& row = row_of_four();
  const PolyExchange term(row.context.with_locality(Locality::steps), 1e-6, nullptr);
  const Densities spins = Densities::of_spins({Density::of_orbitals(row.orbitals)});
  const auto track = term.track();
  const auto error_after_anchor = [&] {
    track->step(spins, false);
    EXPECT_FALSE(track->accurate());
    track->anchor(spins, false);
    return Matrix(track->potential(spins).matrices[0] - row.exact);
  };
  const Matrix early = error_after_anchor();
  EXPECT_FALSE(track->accurate());
  EXPECT_LT(max_abs(early * row.orbitals), 1e-4);
  EXPECT_GT(max_abs(early), 1e-4);
  EXPECT_LT(max_abs(error_after_anchor()), 1e-4);
  EXPECT_TRUE(track->accurate());
}

TEST(LocalExchange, MeetsTheToleranceForOpenShellsAndRangeSeparation) {
  const Basis basis = load_basis("6-31G", water_row(3));
  for (const auto& [method, charge] : {std::pair{"hf", 1}, {"wb97x", 0}}) {
    CalculationOptions options{
        .method = method, .charge = charge, .grid = {coarse_grid}, .locality = Locality::steps};
    const CalculationResult fitted = run_calculation(basis, options);
    options.kind = FitKind::exact;
    const CalculationResult exact = run_calculation(basis, options);
    EXPECT_TRUE(fitted.converged && fitted.tolerance_met) << method;
    EXPECT_EQ(fitted.fit.exchange, "fitted");
    EXPECT_LT(std::abs(fitted.energy.total() - exact.energy.total()), fitted.fit.error_estimate.value_or(0));
    EXPECT_LT(max_abs(fitted.orbital_energies[0] - exact.orbital_energies[0]), 2e-4) << method;
    EXPECT_LE(fitted.iterations, exact.iterations + 4) << method;
  }
}

TEST(LocalExchange, IsTheSameOnSeveralRanks) {
  const Row& row = row_of_four();
  const auto results = [&](const Team& team) {
    const Context context = Context(row.context.basis(), {.threads = 1}, team).with_locality(Locality::steps);
    const Densities spins = Densities::of_spins({Density::of_orbitals(row.orbitals)});
    const PolyExchange whole(context, 1e-5, nullptr);
    const LongRangeExchange long_range(context, 1e-5, 0.3, 0, 0);
    Matrices all;
    for (const Term* term : std::initializer_list<const Term*>{&whole, &long_range}) {
      const auto track = term->track();
      track->step(spins, true);
      all.push_back(track->potential(spins).matrices[0]);
      track->anchor(spins, true);
      all.insert(all.end(), {track->potential(spins).matrices[0], term->gradient(spins)});
    }
    return all;
  };
  const Matrices alone = results({});
  const auto shared = ThreadRanks(3).run([&](const Ranks& ranks) {
    const Team team(ranks);
    return team.together([&] { return results(team); });
  });
  for (int k = 0; k < 6; ++k) EXPECT_LT(max_abs(shared[2][k] - alone[k]), 1e-8) << k;
}

}  // namespace
}  // namespace orthofit
