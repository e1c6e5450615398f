// The fit of atoms and diatomics against exact integrals.
#include "helpers.hpp"
#include "orbitals/model_atom.hpp"
#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "property.hpp"

namespace orthofit {
namespace {

/// Not symmetric, of full rank, and of unit norm.
Matrix general_density(const Basis& basis, unsigned seed) {
  return random_matrix(basis.size(), basis.size(), seed).normalized();
}

double largest_error(const Basis& basis, const FitOptions& options, const Matrix& density) {
  const CoulombFit fit(basis, options);
  const auto exact = make_exact_builder(basis);
  return std::max(max_abs(fit.coulomb(density) - exact->coulomb(density)),
                  max_abs(fit.exchange(density) - exact->exchange(density)));
}

TEST(AxialFit, MatchesExactMatricesUpToHFunctions) {
  for (const bool spherical : {true, false}) {
    for (const Molecule& molecule : {tilted(3, 7, 2.2), Molecule{{7, {1, 2, 3}}}}) {
      std::vector<Shell> shells;
      for (int l = 0; l <= 5; ++l)
        shells.push_back({l % count_of(molecule), l, spherical, {1.4, 0.5}, {0.6, 0.5}});
      const Basis basis(molecule, shells);
      EXPECT_LT(largest_error(basis, {.tolerance = 1e-10}, general_density(basis, 1)), 1e-8);
    }
  }
}

TEST(AxialFit, TakesEveryFamilyThatSuits) {
  const Basis atom = load_basis("cc-pVDZ", {{2}});
  for (const char* family : {"slater", "gaussian", "zhao", "hernquist", "clutton-brock"}) {
    EXPECT_EQ(CoulombFit(atom, {.family = family}).family(), family);
    EXPECT_LT(largest_error(atom, {.tolerance = 1e-8, .family = family}, general_density(atom, 2)), 1e-6)
        << family;
  }
  const Basis diatomic = load_basis("cc-pVDZ", tilted(1, 9, 1.7));
  for (const char* family : {"prolate-plummer", "prolate-isochrone"}) {
    EXPECT_LT(largest_error(diatomic, {.tolerance = 1e-8, .family = family}, general_density(diatomic, 3)),
              1e-6)
        << family;
  }
  EXPECT_THAT([&] { return CoulombFit(diatomic, {.family = "slater"}).size(); }, refuses("prolate"));
  EXPECT_THAT([&] { return CoulombFit(atom, {.family = "prolate-plummer"}).size(); }, refuses("spherical"));
}

TEST(AxialFit, SaysWhatItReachesWhenTheToleranceIsTooTight) {
  try {
    const CoulombFit fit(load_basis("cc-pVDZ", {{18}}), {.tolerance = 1e-8, .family = "gaussian"});
    FAIL() << "a core in Gaussian-adapted functions";
  } catch (const ToleranceError& error) {
    EXPECT_GT(error.reached(), 1e-8);
  }
  EXPECT_THROW(CoulombFit(load_basis("STO-3G", tilted(7, 7, 2)), {.tolerance = 1e-16}), ToleranceError);
}

TEST(AxialFit, IsLinearAndKeepsTheSymmetriesOfTheIntegrals) {
  const Basis basis = load_basis("cc-pVDZ", tilted(6, 8, 2.1));
  const CoulombFit fit(basis, {.tolerance = 1e-4});
  const Matrix a = general_density(basis, 4);
  const Matrix b = model_density(basis, model_atoms(basis));
  EXPECT_LT(max_abs(fit.coulomb(2 * a - b) - 2 * fit.coulomb(a) + fit.coulomb(b)), 1e-12);
  EXPECT_LT(max_abs(fit.exchange(2 * a - b) - 2 * fit.exchange(a) + fit.exchange(b)), 1e-12);
  EXPECT_LT(max_abs(1e20 * fit.exchange(1e-20 * a) - fit.exchange(a)), 1e-12);
  EXPECT_LT(max_abs(fit.exchange(a.transpose()) - fit.exchange(a).transpose()), 1e-13);
  EXPECT_NEAR(dot(a, fit.coulomb(b)), dot(b, fit.coulomb(a)), 1e-12);
  EXPECT_EQ(max_abs(fit.coulomb(0 * a)) + max_abs(fit.exchange(0 * a)), 0);
}

TEST(AxialFit, GivesOneResultForAnyThreadsAndMemory) {
  const Basis basis = load_basis("cc-pVDZ", tilted(1, 17, 2.4));
  const Matrix d = general_density(basis, 5);
  const CoulombFit one(basis, {.resources = {.threads = 1}});
  const CoulombFit many(basis, {.resources = {.threads = 3, .memory = 30'000'000}});
  EXPECT_LT(max_abs(one.exchange(d) - many.exchange(d)) + max_abs(one.coulomb(d) - many.coulomb(d)), 1e-12);
}

TEST(AxialFit, MeetsTheToleranceAndKnowsItsErrorOnRandomDiatomics) {
  const auto property = [] {
    const int first = *rc::gen::inRange(1, 19);
    const int second = *rc::gen::inRange(1, 11);
    const double distance = 0.3 * std::pow(1.04, *rc::gen::inRange(0, 100));
    const double tolerance = std::pow(10.0, -*rc::gen::inRange(3, 10));
    const Basis basis =
        load_basis(*rc::gen::element("STO-3G", "6-31+G*", "pc-1"), tilted(first, second, distance));
    const Matrix d = model_density(basis, model_atoms(basis));
    const CoulombFit fit(basis, {.tolerance = tolerance});
    const auto exact = make_exact_builder(basis);
    const double coulomb = std::abs(dot(d, fit.coulomb(d) - exact->coulomb(d))) / 2;
    const double exchange = std::abs(dot(d, fit.exchange(d) - exact->exchange(d))) / 2;
    RC_ASSERT(coulomb + exchange / 2 < 2 * tolerance);
    RC_ASSERT(fit.coulomb_error(d) > coulomb / 2);
    RC_ASSERT(fit.exchange_error(d) > exchange / 2);
  };
  expect_property(property, 25);
}

}  // namespace
}  // namespace orthofit
