#include "grid/integrator.hpp"
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "integrals/libint.hpp"
#include "integrals/tensor/auxiliary_rows.hpp"
#include "orbitals/shell.hpp"
#include "support/kernels.hpp"
#include "terms/coulomb/promolecule.hpp"

namespace orthofit {
namespace {

TEST(Lebedev, EveryRuleIsExactToItsDegree) {
  for (int degree = 5; degree <= max_lebedev_degree;
       degree = degree == max_lebedev_degree ? 1000 : lebedev_degree(degree + 1)) {
    const SphereRule rule = lebedev_rule(degree);
    Vector integrals = spherical_harmonics(degree, rule.directions).transpose() * rule.weights.matrix();
    integrals[0] -= std::sqrt(4 * pi);
    EXPECT_LT(max_abs(integrals), 1e-12) << degree;
  }
}

template <class T>
void expect_plain_values(int l, bool spherical, double rounding) {
  const Basis basis({{6, {0, 0, 0}}}, {{0, l, spherical, {2.0, 0.4}, {0.3, 0.8}}});
  const auto plain = [&](const Matrix& x) -> Matrix {
    const Array r = x.rowwise().norm();
    const Vector radial = r.pow(l) * radial_values({basis.shells().data()}, r.square()).array();
    return radial.asDiagonal() * angular_values(l, spherical, x.rowwise().normalized());
  };
  const Matrix points = 1.5 * random_matrix(37, 3, l);
  const PointValues orbitals(basis, 1e-14);
  const auto selection = orbitals.select(points, Point::Zero(), 3);
  PointValues::Workspace<T> work;
  EXPECT_LT(max_abs(orbitals.values(selection, points, false, work).template cast<double>() - plain(points)),
            rounding);
  const Matrix values = orbitals.values(selection, points, true, work).template cast<double>();
  EXPECT_LT(max_abs(values.leftCols(basis.size()) - plain(points)), rounding);
  for (int axis = 0; axis < 3; ++axis) {
    const Eigen::RowVector3d step = 1e-5 * Eigen::RowVector3d::Unit(axis);
    const Matrix slope = (plain(points.rowwise() + step) - plain(points.rowwise() - step)) / 2e-5;
    EXPECT_LT(max_abs(values.middleCols((axis + 1) * basis.size(), basis.size()) - slope),
              1e-8 + 10 * rounding);
  }
}

TEST(PointValues, MatchThePlainFormulaAndItsDifferences) {
  on_each_instruction_set([] {
    for (int kind = 0; kind < 2 * (max_orbital_l + 1); ++kind) {
      expect_plain_values<double>(kind / 2, kind % 2 == 0, 1e-12);
      expect_plain_values<float>(kind / 2, kind % 2 == 0, 2e-6);
    }
  });
}

TEST(Integrator, ReproducesOverlapAndKineticEnergyInBothPrecisions) {
  const Basis basis = load_basis("cc-pVTZ", water());
  for (const bool single : {false, true}) {
    const Integrator integrator(basis, {GridSizes(3, {70, 41, 5, 0}), 1e-10, 0, single});
    const Array& w = integrator.grid().weights();
    Matrix kinetic = Matrix::Zero(w.size(), with_tau);
    kinetic.col(4) = w;
    EXPECT_LT(max_abs(integrator.matrices({w})[0] - overlap_matrix(basis)), 2e-6);
    EXPECT_LT(max_abs(integrator.matrices({kinetic})[0] - kinetic_matrix(basis)), 5e-5);
  }
}

TEST(Integrator, SlopesAreThoseOfItsFields) {
  const auto given = std::make_shared<GivenPoints>(GivenPoints{2 * random_matrix(45, 3, 1), Array::Ones(45)});
  const Basis basis = load_basis("cc-pVTZ", water());
  const Matrix thin = random_matrix(basis.size(), 3, 2);
  const Matrix atoms = 1e-6 * random_matrix(3, 3, 3);
  const Matrix points = 1e-6 * random_matrix(45, 3, 4);
  const Integrator integrator(basis, {.orbital_threshold = 1e-14, .given = given});
  for (int kind = 0; kind < 6; ++kind) {
    const Ingredients ingredients = std::array{density_only, with_gradient, with_tau}.at(kind / 2);
    const Matrix density =
        kind % 2 == 0 ? Matrix(thin * thin.transpose()) : random_matrix(basis.size(), basis.size(), 5);
    const Matrix potential = random_matrix(45, ingredients, 6);
    const auto in_order = [](const Matrix& rows, const Integrator& on) {
      return Matrix(rows(on.grid().origins(), Eigen::indexing::all));
    };
    const auto energy = [&](double step) {
      Molecule molecule = water();
      for (int k = 0; k < 9; ++k) molecule[k / 3].position.at(k % 3) += step * atoms(k / 3, k % 3);
      const Integrator moved(Basis(molecule, basis.shells()),
                             {.orbital_threshold = 1e-14,
                              .given = std::make_shared<GivenPoints>(
                                  GivenPoints{given->points + step * points, given->weights})});
      return dot(moved.fields({density}, ingredients)[0], in_order(potential, moved));
    };
    const double expected = (energy(1) - energy(-1)) / 2;
    on_each_instruction_set([&] {
      const auto [by_atom, by_point] = integrator.slopes({density}, {in_order(potential, integrator)});
      EXPECT_NEAR(dot(by_atom, atoms) + dot(by_point, in_order(points, integrator)), expected,
                  1e-6 * std::abs(expected));
    });
  }
}

TEST(Integrator, PassesAreAdjointForThinAndFullDensities) {
  const Basis basis = load_basis("cc-pVQZ", water());
  const Matrix thin = random_matrix(basis.size(), 4, 1);
  for (const Ingredients ingredients : {density_only, with_gradient, with_tau}) {
    for (const bool full : {false, true}) {
      // With gradients, a thin density goes through its orbitals, which leave out no product.
      const double least_pair = full || ingredients == density_only ? 1e-5 : 0;
      const Integrator integrator(basis, {GridSizes(3, {20, 11, 5, 0}), 1e-7, least_pair});
      const Matrix potential = integrator.grid().weights().matrix().asDiagonal() *
                               random_matrix(integrator.grid().size(), ingredients, 2);
      const Matrix d = full ? random_matrix(basis.size(), basis.size(), 3) : Matrix(thin * thin.transpose());
      EXPECT_NEAR(dot(integrator.fields({d}, ingredients)[0], potential),
                  dot(d, integrator.matrices({potential})[0]), 1e-10);
    }
  }
}

/// The integral of the squares of all fields.
double squares(const Array& weights, Fields& fields) {
  double energy = 0;
  for (Matrix& field : fields) {
    const Matrix weighted = weights.matrix().asDiagonal() * field;
    energy += dot(field, weighted) / 2;
    field = weighted;
  }
  return energy;
}

TEST(Integrator, GivesATermTheSameInOnePassOrTwoAndForSeveralDensitiesOrOne) {
  const Basis basis = load_basis("6-31G*", water());
  const Integrator integrator(basis, {GridSizes(3, {20, 11, 5, 0}), 1e-7});
  const Matrix a = random_matrix(basis.size(), basis.size(), 1) / 100;
  const Matrix b = random_matrix(basis.size(), basis.size(), 2) / 100;
  const auto in_two_passes = [&](const Matrix& density) {
    Fields fields = integrator.fields({density}, with_tau);
    const double sum = squares(integrator.grid().weights(), fields);
    return Integrator::Result{sum, integrator.matrices(fields)};
  };
  const auto [energy, matrices] = integrator.run({a, b}, with_tau, [&](const auto& batch, Fields& fields) {
    return squares(integrator.grid().weights().segment(batch.first, batch.size), fields);
  });
  const auto first = in_two_passes(a);
  const auto second = in_two_passes(b);
  EXPECT_NEAR(energy, first.energy + second.energy, 1e-12 * energy);
  EXPECT_NEAR(first.energy, dot(a, first.matrices[0]) / 2, 1e-12 * energy);
  EXPECT_LT(max_abs(matrices[0] - first.matrices[0]), 1e-12 * max_abs(matrices[0]));
  EXPECT_LT(max_abs(matrices[1] - second.matrices[0]), 1e-12 * max_abs(matrices[1]));
}

TEST(Integrator, LeavesOutOnlySmallProducts) {
  Molecule chain;
  for (int a = 0; a < 8; ++a) chain.push_back({6, {0.5 * (a % 2), 0, 2.6 * a}});
  const Basis basis = load_basis("6-31G*", chain);
  const auto overlap = [&](double pair_threshold) {
    const Integrator integrator(basis, {GridSizes(8, {20, 11, 5, 0}), 1e-9, pair_threshold});
    return integrator.matrices({integrator.grid().weights()})[0];
  };
  const double change = max_abs(overlap(1e-8) - overlap(0));
  EXPECT_GT(change, 1e-10);
  EXPECT_LT(change, 3e-7);
}

TEST(Batching, CutsPointsIntoBoxesThatDoNotOverlapEvenWithTies) {
  for (const int count : {0, 1, 193, 5000}) {
    const Eigen::MatrixXf places = (20 * random_matrix(3, count, 4)).array().round().cast<float>();
    std::vector<SortedPoint> points(count);
    for (int i = 0; i < count; ++i) points[i] = {{places(0, i), places(1, i), places(2, i)}, i};
    sort_into_batches(points);
    std::vector<int> seen(count);
    Eigen::ArrayXXf low = Eigen::ArrayXXf::Constant(3, count / max_batch_points + 1, 99);
    Eigen::ArrayXXf high = -low;
    for (int i = 0; i < count; ++i) {
      ++seen[points[i].index];
      const Index b = i / max_batch_points;
      low.col(b) = low.col(b).min(places.col(points[i].index).array());
      high.col(b) = high.col(b).max(places.col(points[i].index).array());
    }
    EXPECT_THAT(seen, testing::Each(1));
    for (Index a = 0; a < low.cols(); ++a) {
      for (Index b = 0; b < a; ++b)
        EXPECT_TRUE((low.col(a) >= high.col(b) || low.col(b) >= high.col(a)).any());
    }
  }
}

TEST(GridKernels, DistancesMatchEigen) {
  on_each_instruction_set([] {
    const Matrix points = random_matrix(21, 3, 5);
    const Eigen::RowVector3d centre(0.1, 0.2, 0.3);
    Vector distances(19);
    distances_from(19, points.data(), 21, centre.data(), distances.data());
    EXPECT_LT(max_abs(distances - (points.topRows(19).rowwise() - centre).rowwise().norm()), 1e-15);
  });
}

TEST(LadderDensity, HasTheCoulombEnergyWithAGaussianThatTheMetricGives) {
  const Molecule molecule = water();
  const Ladders ladders{{molecule[0].position, {0.5, 1.3, 3}, {{0, 3}, {0, 2}, {1, 3}, {0, 1}, {1, 2}}},
                        {molecule[1].position},
                        {molecule[2].position, {0.9}, {{0, 1}, {0, 1}}}};
  const Vector coefficients = random_matrix(ladder_offsets(ladders).back(), 1, 6);
  const MolecularGrid grid(molecule, GridSizes(3, {60, 41, 5, 0}));
  const Point probe(0.7, -0.4, 0.5);
  const Array r = (grid.points().rowwise() - probe.transpose()).rowwise().norm();
  const Array potential = r.unaryExpr([](double x) { return std::erf(x) / x; });
  const Charges unit{0, {{1, {probe[0], probe[1], probe[2]}}}, Matrix::Ones(1, 1)};
  const AuxiliaryRows rows(ladders);
  EXPECT_NEAR((grid.weights() * potential * ladder_density(ladders, coefficients, grid)).sum(),
              rows.project(unit).dot(rows.to_rows(coefficients)), 1e-6);
}

}  // namespace
}  // namespace orthofit
