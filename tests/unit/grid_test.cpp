#include "grid/integrator.hpp"
#include "helpers.hpp"
#include "integrals/libint.hpp"
#include "orbitals/shell.hpp"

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

TEST(PointValues, MatchThePlainFormulaAndItsDifferences) {
  for (const bool spherical : {true, false}) {
    for (int l = 0; l <= max_orbital_l; ++l) {
      const Basis basis({{6, {0, 0, 0}}}, {{0, l, spherical, {2.0, 0.4}, {0.3, 0.8}}});
      const auto plain = [&](const Matrix& x) -> Matrix {
        const Array r = x.rowwise().norm();
        const Vector radial = r.pow(l) * radial_values({basis.shells().data()}, r.square()).array();
        return radial.asDiagonal() * angular_values(l, spherical, x.rowwise().normalized());
      };
      const Matrix points = 1.5 * random_matrix(13, 3, l);
      const PointValues orbitals(basis, 1e-14);
      const auto selection = orbitals.select(points, Point::Zero(), 3);
      Matrix radial(13, 2);
      orbitals.radial_parts(selection, points, true, radial.data());
      Scratch scratch;
      const Matrix values = orbitals.values(selection, points, radial.data(), true, true, scratch);
      EXPECT_LT(max_abs(values.leftCols(basis.size()) - plain(points)), 1e-12);
      for (int axis = 0; axis < 3; ++axis) {
        const Eigen::RowVector3d step = 1e-5 * Eigen::RowVector3d::Unit(axis);
        const Matrix slope = (plain(points.rowwise() + step) - plain(points.rowwise() - step)) / 2e-5;
        EXPECT_LT(max_abs(values.middleCols((axis + 1) * basis.size(), basis.size()) - slope), 1e-8);
      }
    }
  }
}

TEST(Integrator, ReproducesOverlapAndKineticEnergyWithAndWithoutItsCache) {
  const Basis basis = load_basis("cc-pVTZ", water());
  Integrator integrator(basis, GridSizes(3, {70, 41, 5, 0}), 1e-10);
  const Array& w = integrator.grid().weights();
  Matrix kinetic = Matrix::Zero(w.size(), with_tau);
  kinetic.col(4) = w;
  for (const double cache : {0.0, 1e7}) {
    integrator.fill_cache(cache, true);
    EXPECT_LT(max_abs(integrator.matrices({w})[0] - overlap_matrix(basis)), 2e-6);
    EXPECT_LT(max_abs(integrator.matrices({kinetic})[0] - kinetic_matrix(basis)), 5e-5);
  }
}

TEST(Integrator, PassesAreAdjointForThinAndFullDensities) {
  const Basis basis = load_basis("cc-pVQZ", water());
  const Integrator integrator(basis, GridSizes(3, {20, 11, 5, 0}), 1e-7);
  const Matrix thin = random_matrix(basis.size(), 4, 1);
  for (const Ingredients ingredients : {density_only, with_gradient, with_tau}) {
    const Matrix potential = integrator.grid().weights().matrix().asDiagonal() *
                             random_matrix(integrator.grid().size(), ingredients, 2);
    for (const Matrix& d : {Matrix(thin * thin.transpose()), random_matrix(basis.size(), basis.size(), 3)}) {
      EXPECT_NEAR(dot(integrator.densities({d}, ingredients)[0], potential),
                  dot(d, integrator.matrices({potential})[0]), 1e-10);
    }
  }
}

}  // namespace
}  // namespace orthofit
