// The fit of three and more atoms.
#include "fit/poly/field_kernels.hpp"
#include "fit/poly/route.hpp"
#include "grid/partition.hpp"
#include "helpers.hpp"
#include "integrals/libint.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "property.hpp"

namespace orthofit {
namespace {

/// The free atoms with some density between them.
Matrix bonded_density(const Basis& basis) {
  const Matrix atoms = model_density(basis, model_atoms(basis));
  const Matrix mixed = 0.02 * atoms * (overlap_matrix(basis) - Matrix::Identity(basis.size(), basis.size()));
  return atoms + mixed + mixed.transpose();
}

TEST(FieldKernels, MatchThePlainHarmonics) {
  constexpr int degree = 17;
  const Matrix offsets = 3 * random_matrix(field_block, 3, 1);
  const Array r = offsets.rowwise().norm();
  const Matrix expected = spherical_harmonics(degree, offsets.rowwise().normalized());
  Matrix regular(field_block, harmonic_count(degree));
  Matrix irregular = regular;
  direction_harmonics(degree, offsets.data(), regular.data());
  irregular_harmonics(degree, offsets.data(), irregular.data());
  for (int l = 0; l <= degree; ++l) {
    for (int m = -l; m <= l; ++m) {
      const int k = harmonic_index(l, m);
      EXPECT_LT(max_abs(harmonic_factor(l, m) * regular.col(k) - expected.col(k)), 1e-12);
      EXPECT_LT(max_abs(harmonic_factor(l, m) * irregular.col(k).cwiseProduct(r.pow(l + 1).matrix()) -
                        expected.col(k)),
                1e-12);
    }
  }
  const Vector moments = random_matrix(regular.cols(), 1, 2);
  Vector sums = Vector::Zero(field_block);
  add_multipole_sum(harmonic_count(degree), regular.data(), moments.data(), sums.data());
  EXPECT_LT(max_abs(sums - regular * moments), 1e-13);
  Vector back = Vector::Zero(regular.cols());
  add_moments(harmonic_count(degree), regular.data(), sums.data(), back.data());
  EXPECT_LT(max_abs(back - regular.transpose() * sums), 1e-12);
}

TEST(Clouds, PotentialMatchesLibintUpToHFunctions) {
  Molecule molecule = water();
  molecule.push_back({2, {9, 8, 7}});
  std::vector<Shell> shells;
  for (int l = 0; l <= 5; ++l) shells.push_back({l % 3, l, l != 2, {1.4, 0.5}, {0.6, 0.5}});
  const Index size = Basis(molecule, shells).size();
  // The square of an s function is a Gaussian cloud of unit charge.
  Clouds clouds;
  for (int a = 0; a < 4; ++a) {
    shells.push_back({a, 0, true, {0.15 + a}, {1}});
    clouds.push_back({{0.3 + 2 * a}, {1}});
  }
  const Basis basis(molecule, shells);
  Matrix squares = Matrix::Zero(size + 4, size + 4);
  squares.diagonal().tail(4).setOnes();
  const Matrix expected = make_exact_builder(basis)->coulomb(squares);
  const CloudLadders same(molecule, clouds);
  EXPECT_LT(
      max_abs(ThreeCentreEngine<double>(basis, 1e-15, 0).potential(same.ladders, same.charges) - expected),
      1e-12);
  EXPECT_NEAR(cloud_energy(molecule, clouds).energy, dot(squares, expected) / 2, 1e-12);
}

TEST(PolyFit, IsLinearSymmetricAndTheDerivativeOfItsEnergy) {
  const Basis basis = load_basis("6-31G*", water());
  const PolyRoute route(basis, {.tolerance = 1e-4}, {});
  const CoulombFit fit(basis, {.tolerance = 1e-4});
  const Matrix a = random_matrix(basis.size(), basis.size(), 1).normalized();
  const Matrix b = bonded_density(basis);
  const Matrix j = fit.coulomb(b);
  EXPECT_LT(max_abs(fit.coulomb(2 * a - b) - 2 * fit.coulomb(a) + j), 1e-11);
  EXPECT_LT(max_abs(j - j.transpose()), 1e-14);
  EXPECT_NEAR((route.level().energy(b + a) - route.level().energy(b - a)) / 2, dot(a, j), 1e-11);
  EXPECT_FALSE(fit.fits_exchange());
  EXPECT_LT(max_abs(fit.exchange(a) - make_exact_builder(basis)->exchange(a)), 1e-10);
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
    RC_ASSERT(fit.coulomb_error(d) > error / 2);
  };
  expect_property(property, 12);
}

}  // namespace
}  // namespace orthofit
