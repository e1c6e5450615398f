// The functional as a term: VV10 against its formula, the coarse steps against the fine grid, and the public
// class.
#include "scf/xc/functional.hpp"
#include "bonded_density.hpp"
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "orthofit/fit/mean_field.hpp"
#include "terms/functional/vv10.hpp"
#include "toy_functional.hpp"

namespace orthofit {
namespace {

/// The formula of the paper, for the points (columns 0 to 2), weights (3) and fields of one spin (4 to 7).
double plain_vv10(const Matrix& table, double b, double c) {
  const Array rho = 2 * table.col(4);
  const Array omega =
      (c * (table.rightCols(3).rowwise().norm().array() * 2 / rho).pow(4) + 4 * pi / 3 * rho).sqrt();
  const Array kappa = b * 1.5 * pi * (rho / (9 * pi)).pow(1.0 / 6);
  const Array charge = rho * table.col(3).array();
  double energy = charge.sum() * std::pow(3 / (b * b), 0.75) / 32;
  for (Index i = 0; i < table.rows(); ++i) {
    const Array squares = (table.leftCols(3).rowwise() - table.row(i).head(3)).rowwise().squaredNorm();
    const Array g = omega[i] * squares + kappa[i];
    const Array h = omega * squares + kappa;
    energy -= 0.75 * charge[i] * (charge / (g * h * (g + h))).sum();
  }
  return energy;
}

TEST(Vv10, HasTheEnergyOfItsFormulaAndEveryDerivative) {
  Matrix table = 2 * random_matrix(300, 8, 1);
  table.middleCols(3, 2) = table.middleCols(3, 2).array().square() / 20 + 0.05;
  const Matrix step = 1e-6 * random_matrix(300, 8, 2);
  const double slope = (plain_vv10(table + step, 5.9, 0.01) - plain_vv10(table - step, 5.9, 0.01)) / 2;
  const Vv10 vv10(5.9, 0.01, 1, {});
  on_each_instruction_set([&] {
    for (const bool single : {false, true}) {
      const Sample sample{table.leftCols(3), table.col(3).array(), single};
      Fields fields{table.rightCols(4)};
      const Matrix moves = vv10.point_slopes(sample, fields);
      EXPECT_NEAR(vv10.evaluate(sample, fields).sum(), plain_vv10(table, 5.9, 0.01), single ? 1e-8 : 1e-14);
      EXPECT_NEAR(2 * dot(fields[0], step.rightCols(4)) + moves.col(0).dot(step.col(3)) +
                      dot(moves.rightCols(3), step.leftCols(3)),
                  slope, 1e-5 * std::abs(slope));
    }
  });
}

Matrix orbitals_of(const Basis& basis) {
  const Matrix root = canonical_orthogonalizer(overlap_matrix(basis), 1e-9);
  const Matrix dual = overlap_matrix(basis) * root;
  return root * diagonalize(dual.transpose() * bonded_density(basis) * dual).vectors.rightCols(5);
}

void expect_honest_steps(const char* name, int channels) {
  SCOPED_TRACE(name);
  const Context context(load_basis("6-31G*", water()));
  const FunctionalTerm term(context, std::make_shared<LibxcFunctional>(name, channels), {fine_grid}, 1e-6,
                            channels);
  const Matrix orbitals = orbitals_of(context.basis());
  const auto at = [&](double step) {
    const Matrix moved = orbitals + step * random_matrix(orbitals.rows(), 5, 1);
    std::vector<Density> spins{Density::of_orbitals(moved), Density::of_orbitals(moved.rightCols(4))};
    spins.erase(spins.begin() + channels, spins.end());
    return Densities::of_spins(spins);
  };
  const auto track = term.track();
  track->step(at(0), false);
  EXPECT_FALSE(track->accurate());
  EXPECT_NEAR(track->potential(at(0)).energy.functional, term.evaluate(at(0)).energy.functional, 3e-3);
  track->anchor(at(0), false);
  for (const double step : {1e-5, 1e-4, 3e-3}) {
    track->step(at(step), false);
    const Potential coarse = track->potential(at(step));
    const Potential fine = term.evaluate(at(step));
    EXPECT_EQ(track->accurate(), step < 1e-3);
    EXPECT_LT(std::abs(coarse.energy.functional - fine.energy.functional), track->error(at(step)));
    EXPECT_LT(max_abs((coarse.matrices.back() - fine.matrices.back()) * orbitals.rightCols(4)), 0.1 * step);
  }
}

TEST(FunctionalTrack, ErrsInSecondOrderAndKnowsByHowMuch) {
  expect_honest_steps("lda", 1);
  expect_honest_steps("blyp", 2);
  expect_honest_steps("tpss", 1);
}

TEST(MeanField, SumsItsTermsOnAGivenGrid) {
  const Basis basis = load_basis("6-31G", water());
  const CoulombFit fit(basis);
  const MolecularGrid grid(water(), GridSizes(3, {50, 29, 5, 0}));
  const Matrix points = grid.points().transpose();
  Functional functional = square_functional(0.3);
  functional.exchange_share = 0.25;
  functional.grid = {{points.data(), static_cast<std::size_t>(points.size())},
                     {grid.weights().data(), static_cast<std::size_t>(grid.size())}};
  const Matrix density = 2 * orbitals_of(basis) * orbitals_of(basis).transpose();

  const PointValues source(basis, 1e-14);
  PointValues::Workspace<double> work;
  Matrix expected = fit.coulomb(density) - fit.exchange(density) / 8;
  for (const auto& batch : grid.batches()) {
    const auto own = grid.points().middleRows(batch.first, batch.size);
    const auto selection = source.select(own, batch.centre, batch.radius);
    const Matrix values = source.values(selection, own, false, work);
    const Vector rho =
        (values * density(selection.functions, selection.functions)).cwiseProduct(values).rowwise().sum();
    expected(selection.functions, selection.functions) +=
        0.6 * values.transpose() *
        rho.cwiseProduct(grid.weights().segment(batch.first, batch.size).matrix()).asDiagonal() * values;
  }
  MeanField field(fit, functional);
  field.settle();
  const auto [potential, energy] = field.potential(density);
  EXPECT_TRUE(field.settled());
  EXPECT_LT(max_abs(potential - expected), 2e-5);
  EXPECT_NEAR(energy, dot(density, expected) / 2, field.error());
  EXPECT_EQ(field.grid_error(), 0);
  EXPECT_FALSE(field.refine());
}

TEST(MeanField, NamesWhatIsWrong) {
  const CoulombFit fit(load_basis("STO-3G", water()), {.tolerance = 1e-4});
  const std::array three{0.0, 0.0, 1.0};
  Functional functional = square_functional(1);
  functional.grid = {three, three};
  EXPECT_THAT([&] { return MeanField(fit, functional).size(); }, refuses("three coordinates"));
  EXPECT_THAT([&] { return MeanField(fit, {.kind = FunctionalKind::gga}).size(); }, refuses("needs both"));
  EXPECT_THAT([&] { return MeanField(fit, {.vv10_b = -1}).size(); }, refuses("VV10"));
  EXPECT_THAT([&] { return MeanField(fit, {}).refine(); }, refuses("settled"));
  MeanField field(fit, square_functional(NAN));
  EXPECT_THAT([&] { return field.potential(Matrix::Identity(7, 7)); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("NaN")));
}

}  // namespace
}  // namespace orthofit
