// The fit of three and more atoms.
#include "bonded_density.hpp"
#include "grid/partition.hpp"
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "integrals/contracted/engine.hpp"
#include "integrals/libint.hpp"
#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "property.hpp"
#include "support/memory.hpp"
#include "terms/coulomb/field_kernels.hpp"
#include "terms/coulomb/polyatomic.hpp"

namespace orthofit {
namespace {

void expect_solid_harmonics(SolidHarmonics kind, const Matrix& points, const Matrix& expected) {
  Offsets offsets;
  const auto count = static_cast<int>(points.rows());
  locate(count, points.data(), count, Point(0, 0, 0).data(), 1, offsets);
  const Vector coefficients = random_matrix(expected.cols(), 1, 2);
  Offsets::Numbers values{};
  sum_harmonics(kind, offsets, coefficients.data(), values);
  EXPECT_LT(max_abs(Vector::Map(values.data(), count) - expected * coefficients), 1e-12);
  std::fill(values.begin() + count, values.end(), 0);
  Matrix sums = Matrix::Zero(partial_sums, expected.cols());
  add_harmonic_moments(kind, offsets, values, sums.data());
  const Matrix moments = Eigen::RowVectorXd::Map(values.data(), count) * expected;
  EXPECT_LT(max_abs(sums.colwise().sum() - moments), 1e-13 * max_abs(moments));
}

TEST(FieldKernels, MatchThePlainHarmonics) {
  constexpr int degree = 17;
  const Matrix offsets = random_matrix(field_block, 3, 1);
  const Array r = offsets.rowwise().norm();
  Matrix plain = spherical_harmonics(degree, offsets.rowwise().normalized());
  Matrix regular = plain;
  Matrix irregular = plain;
  for (int l = 0; l <= degree; ++l) {
    for (int m = -l; m <= l; ++m) {
      const int k = harmonic_index(l, m);
      plain.col(k) /= harmonic_factor(l, m);
      regular.col(k) = plain.col(k).array() * r.pow(l);
      irregular.col(k) = (r < 0.9).select(0, plain.col(k).array() / r.pow(l + 1));
    }
  }
  on_each_instruction_set([&] {
    Matrix directions(field_block, harmonic_count(degree));
    direction_harmonics(degree, field_block, offsets.data(), directions.data());
    EXPECT_LT(max_abs(directions - plain), 1e-13);
    for (const Index count : {1, 17, 48}) {
      expect_solid_harmonics({degree}, offsets.topRows(count), regular.topRows(count));
      expect_solid_harmonics({degree, 0.81}, offsets.topRows(count), irregular.topRows(count));
    }
  });
}

TEST(FieldKernels, SplineWeightsAndRootsMatchTheirFormulas) {
  on_each_instruction_set([] {
    const Vector u = random_matrix(field_block, 1, 3).cwiseAbs();
    Matrix weights(field_block, 4);
    spline_weights(u.data(), weights.data());
    // Cubic B-splines reproduce 1, u, u^2 + 1/3 and u^3 + u.
    const Eigen::Array4d nodes(-1, 0, 1, 2);
    const std::array<Array, 4> expected{Array::Ones(field_block), u, u.array().square() + 1.0 / 3,
                                        u.array().cube() + u.array()};
    for (int power = 0; power < 4; ++power)
      EXPECT_LT(max_abs(weights * nodes.pow(power).matrix() - expected.at(power).matrix()), 1e-14);
    const Matrix points = random_matrix(19, 3, 4);
    Offsets offsets;
    locate(19, points.data(), 19, Point(1, 2, 3).data(), 0.5, offsets);
    Vector roots(19);
    root_radii(offsets, 3, roots.data());
    EXPECT_LT(
        max_abs(roots -
                3 * ((points.rowwise() - Eigen::RowVector3d(1, 2, 3)).rowwise().norm() / 2).cwiseSqrt()),
        1e-14);
  });
}

Molecule hydrogen_chain(int atoms) {
  Molecule chain;
  for (int a = 0; a < atoms; ++a) chain.push_back({1, {0.4 * (a % 3), 0.3 * (a % 2), 3.0 * a}});
  return chain;
}

TEST(Targets, CarryDistantChargesToEveryPointWithLinearWork) {
  const auto work_for = [](int atoms) {
    const Molecule chain = hydrogen_chain(atoms);
    const MolecularGrid grid(chain, GridSizes(atoms, {14, 15, 2, 0}));
    std::vector<Targets::Source> sources;
    for (const Atom& atom : chain) sources.push_back({position_of(atom), 5});
    const Targets targets(grid.points(), grid.batches(), sources, 9);
    PointField values = PointField::Zero(2, targets.size());
    Vector expected = Vector::Zero(grid.size());
    double work = 0;
    for (int a = 0; a < atoms; ++a) {
      const auto potential = [&](const MatrixRef& points) -> Vector {
        return std::sin(a) *
               (points.rowwise() - sources[a].centre.transpose()).rowwise().norm().cwiseInverse();
      };
      expected += potential(grid.points());
      for (const int index : targets.groups_of(a)) {
        const Targets::Group& group = targets.group(index);
        values.row(0).segment(group.first, group.size) +=
            potential(Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(group.places, group.size, 3,
                                                                        Eigen::OuterStride<>(group.stride)));
        work += group.size;
      }
    }
    const PointField charges = random_matrix(2, targets.size(), 1);
    PointField lifted = charges;
    targets.hand_up(lifted);
    const double transposed = dot(lifted, values);
    targets.hand_down(values);
    EXPECT_NEAR(dot(charges, values), transposed, 1e-8);
    EXPECT_LT(max_abs(values.row(0).head(grid.size()).transpose() - expected), 3e-5);
    return work;
  };
  EXPECT_LT(work_for(160) / work_for(40), 6);
}

TEST(Clouds, PotentialMatchesLibintUpToHFunctions) {
  Molecule molecule = water();
  molecule.push_back({2, {9, 8, 7}});
  std::vector<Shell> shells;
  for (int l = 0; l <= 5; ++l) shells.push_back({l % 3, l, l != 2, {1.4, 0.5}, {0.6, 0.5}});
  const Index size = Basis(molecule, shells).size();
  // The square of an s function is a Gaussian cloud of unit charge.
  Ladders clouds;
  for (int a = 0; a < 4; ++a) {
    shells.push_back({a, 0, true, {0.15 + a}, {1}});
    clouds.push_back({molecule[a].position, {0.3 + 2 * a}, {{0, 1}}});
  }
  const Basis basis(molecule, shells);
  Matrix squares = Matrix::Zero(size + 4, size + 4);
  squares.diagonal().tail(4).setOnes();
  const Matrix expected = make_exact_builder(basis)->coulomb(squares);
  EXPECT_LT(max_abs(ThreeCentreEngine<double>(basis, 1e-15, 0).potential(clouds, Vector::Ones(4)) - expected),
            1e-12);
}

TEST(PolyFit, IsLinearSymmetricAndTheDerivativeOfItsEnergy) {
  const Basis basis = load_basis("6-31G*", water());
  const PolyCoulomb term(Context(basis), 1e-4);
  const CoulombFit fit(basis, {.tolerance = 1e-4});
  const Matrix a = random_matrix(basis.size(), basis.size(), 1).normalized();
  const Matrix b = bonded_density(basis);
  const Matrix j = fit.coulomb(b);
  EXPECT_LT(max_abs(fit.coulomb(2 * a - b) - 2 * fit.coulomb(a) + j), 1e-11);
  EXPECT_LT(max_abs(j - j.transpose()), 1e-14);
  EXPECT_NEAR((term.energy(Density(b + a)) - term.energy(Density(b - a))) / 2, dot(a, j), 1e-11);
  EXPECT_FALSE(fit.fits_exchange());
  EXPECT_LT(max_abs(fit.exchange(a) - make_exact_builder(basis)->exchange(a)), 1e-10);
}

TEST(PolyFit, GivesSeveralDensitiesInOnePassWhatItGivesEachAlone) {
  const Basis basis = load_basis("STO-3G", hydrogen_chain(16));
  const CoulombFit fit(basis, {.tolerance = 1e-3});
  const std::array densities{bonded_density(basis), random_matrix(16, 16, 1), random_matrix(16, 16, 2)};
  std::array results = densities;
  std::vector<BuildJob> jobs(3);
  for (int d = 0; d < 3; ++d) jobs[d] = {densities.at(d).data(), results.at(d).data()};
  fit.build(jobs, {});
  for (int d = 0; d < 3; ++d) EXPECT_LT(max_abs(results.at(d) - fit.coulomb(densities.at(d))), 1e-12);
  EXPECT_NEAR(dot(densities[1], results[2]), dot(densities[2], results[1]), 1e-10);
}

// The tail of the metal lies in the share of the compact atoms, beyond their own reach.
TEST(PolyFit, KeepsTheTailOfADiffuseNeighbour) {
  const Basis basis = load_basis("def2-SVP", {{37, {0, 0, 0}}, {9, {0, 0, 4.3}}, {1, {0, 1.1, 6.4}}});
  const Matrix d = bonded_density(basis);
  const CoulombFit fit(basis);
  const double error = std::abs(fit.coulomb_energy(d) - dot(d, make_exact_builder(basis)->coulomb(d)) / 2);
  EXPECT_LT(error, 1.5e-6);
  EXPECT_GT(fit.coulomb_error(d), error);
}

TEST(PolyFit, NamesTheCapAndAnAmountThatDoesWhenOnlyExchangeLacksRoom) {
  const Basis basis = load_basis("cc-pVTZ", water());
  const Matrix d = bonded_density(basis);
  const auto with = [&](double bytes) {
    return CoulombFit(basis, {.tolerance = 1e-3, .resources = {1, static_cast<std::size_t>(bytes)}});
  };
  const auto needed = [](const auto& work) {
    try {
      work();
    } catch (const MemoryError& refusal) {
      return std::ceil(refusal.needed() / 1e5) * 1e5;
    }
    return 0.0;
  };
  const double for_coulomb = needed([&] { return with(1).size(); });
  const CoulombFit fit = with(for_coulomb);
  EXPECT_GT(fit.coulomb_error(d),
            std::abs(fit.coulomb_energy(d) - dot(d, make_exact_builder(basis)->coulomb(d)) / 2));
  EXPECT_THAT([&] { return fit.exchange(d); }, refuses(fmt::format("the cap is {:g} MB", for_coulomb / 1e6)));
  const Matrix k = with(needed([&] { return fit.exchange(d); })).exchange(d);
  EXPECT_LT(max_abs(k - make_exact_builder(basis)->exchange(d)), 1e-9);
}

TEST(PolyFit, RefusesWhatItCannotDo) {
  const Basis basis = load_basis("STO-3G", water());
  EXPECT_THROW(CoulombFit(basis, {.tolerance = 1e-10}), ToleranceError);
  EXPECT_THAT([&] { return CoulombFit(basis, {.family = "prolate-plummer"}).size(); }, refuses("slater"));
  EXPECT_THAT([&] { return CoulombFit(basis, {.resources = {.memory = 100'000}}).size(); }, refuses("MB"));
}

TEST(PolyFit, MeetsTheToleranceAndKnowsItsErrorOnRandomMolecules) {
  const auto property = [] {
    Molecule molecule = water();
    for (Atom& atom : molecule) atom.element = *rc::gen::inRange(1, 19);
    // Bonds of about their natural length for the periods.
    molecule[0].position = {};
    for (int a = 1; a < 3; ++a) {
      const double length = 0.75 * (period_of(molecule[0].element) + period_of(molecule[a].element));
      for (double& x : molecule[a].position) x = x * length / 1.7 + 0.01 * *rc::gen::inRange(-20, 20);
    }
    molecule[2].ghost = *rc::gen::arbitrary<bool>();
    const double tolerance = std::pow(10.0, -*rc::gen::inRange(3, 8));
    const Basis basis = load_basis(*rc::gen::element("STO-3G", "6-31+G*", "pc-1"), molecule);
    const Matrix d = bonded_density(basis);
    const CoulombFit fit(basis, {.tolerance = tolerance});
    const double error = std::abs(dot(d, fit.coulomb(d) - make_exact_builder(basis)->coulomb(d))) / 2;
    RC_ASSERT(error < 3 * tolerance);
    RC_ASSERT(fit.coulomb_error(d) > error);
  };
  expect_property(property, 12);
}

}  // namespace
}  // namespace orthofit
