// The three-centre engine and the metric of ladders, against libint2.
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "integrals/contracted/engine.hpp"
#include "integrals/libint.hpp"
#include "integrals/tensor/auxiliary_rows.hpp"
#include "orbitals/shell.hpp"

namespace orthofit {
namespace {

/// Three atoms close together, one far away, and one without functions.
Molecule scattered() {
  Molecule molecule = water();
  molecule.push_back({2, {9, 8, 7}});
  molecule.push_back({1, {-2, 1, 0}});
  return molecule;
}

Ladders test_ladders(const Molecule& molecule) {
  return {{molecule[0].position, {0.2, 0.7, 2.5, 9, 400}, {{0, 5}, {0, 4}, {1, 4}, {1, 3}, {2, 3}}},
          {molecule[1].position, {0.4, 3}, {{0, 2}, {1, 2}}},
          {molecule[2].position},
          {molecule[3].position, {0.3, 1.1}, {{0, 2}, {0, 2}, {0, 1}, {1, 2}}},
          {molecule[4].position, {0.8}, {{0, 1}}}};
}

/// The same functions with unit norm, and the factors that make them ours.
std::pair<Basis, Vector> as_basis(const Molecule& molecule, const Ladders& ladders) {
  std::vector<Shell> shells;
  std::vector<double> factors;
  for (int a = 0; a < count_of(ladders); ++a) {
    for (int l = 0; l <= ladders[a].degree(); ++l) {
      for (int e = ladders[a].ranges[l].first; e < ladders[a].ranges[l].last; ++e) {
        const double gamma = ladders[a].exponents[e];
        shells.push_back({a, l, true, {gamma}, {1}});
        const double norm = primitive_weights(shells.back())[0] * std::sqrt((2 * l + 1) / (4 * pi));
        factors.insert(factors.end(), 2 * l + 1, std::pow(-2 * gamma, l) * std::pow(gamma / pi, 1.5) / norm);
      }
    }
  }
  // A basis wants functions on every atom.
  shells.push_back({2, 0, true, {1}, {1}});
  return {Basis(molecule, shells), Vector::Map(factors.data(), count_of(factors))};
}

/// Pairs of orbitals x functions of the ladders.
Matrix libint_tensor(const Basis& basis, const Ladders& ladders) {
  const auto [auxiliary, factors] = as_basis(basis.molecule(), ladders);
  const ShellPairs pairs(basis);
  TripletEngine engine(pairs, auxiliary);
  const Index n = basis.size();
  Matrix tensor = Matrix::Zero(n * n, auxiliary.size());
  for (int s = 0; s < count_of(auxiliary.shells()); ++s) {
    for (int k = 0; k < count_of(pairs.list()); ++k) {
      const double* value = engine.compute(s, k);
      const auto [first, second, bound] = pairs.list()[k];
      for (int p = auxiliary.offset(s); value != nullptr && p < auxiliary.offset(s + 1); ++p) {
        for (int i = basis.offset(first); i < basis.offset(first + 1); ++i) {
          for (int j = basis.offset(second); j < basis.offset(second + 1); ++j)
            tensor(i * n + j, p) = tensor(j * n + i, p) = *value++;
        }
      }
    }
  }
  return tensor.leftCols(factors.size()) * factors.asDiagonal();
}

/// Up to h, Cartesian and spherical, generally contracted, and with the shells of an atom not together.
Basis test_basis() {
  std::vector<Shell> shells;
  for (int l = 0; l <= 5; ++l) shells.push_back({l % 3, l, l != 2, {1.4, 0.5}, {0.6, 0.5}});
  shells.push_back({0, 0, true, {900, 30, 1.4, 0.5}, {0.1, 0.4, -0.6, 0.3}});
  shells.push_back({1, 1, true, {1.4, 0.5, 0.06}, {-0.2, 0.5, 0.7}});
  shells.push_back({3, 2, true, {0.9}, {1}});
  shells.push_back({4, 3, false, {0.7}, {1}});
  return {scattered(), shells};
}

template <class T>
void check_engine(double precision) {
  const Basis basis = test_basis();
  const Ladders ladders = test_ladders(basis.molecule());
  const Matrix tensor = libint_tensor(basis, ladders);
  const Vector sizes = tensor.cwiseAbs().colwise().maxCoeff();
  const Matrix density = random_matrix(basis.size(), basis.size(), 1) / basis.size();
  const Vector coefficients = random_matrix(tensor.cols(), 1, 2).cwiseQuotient(sizes) / 10;
  on_each_instruction_set([&] {
    for (const double cache : {0.0, 1e9}) {
      const ThreeCentreEngine<T> engine(basis, 1e-15, cache);
      const Vector projections = engine.project(ladders, density);
      EXPECT_LT(max_abs((projections - tensor.transpose() * density.reshaped()).cwiseQuotient(sizes)),
                precision);
      EXPECT_LT(max_abs(engine.potential(ladders, coefficients).reshaped() - tensor * coefficients),
                precision);
    }
  });
}

TEST(ThreeCentreEngine, MatchesLibintInDoublePrecision) { check_engine<double>(2e-12); }
TEST(ThreeCentreEngine, MatchesLibintInSinglePrecision) { check_engine<float>(3e-6); }

TEST(ThreeCentreEngine, GivesTheSameWithSomeStripesKeptAndOthersMadeAnew) {
  Molecule chain;
  for (int a = 0; a < 14; ++a) chain.push_back({6, {0.3 * (a % 2), 0.2 * (a % 3), 2.4 * a}});
  const Basis basis = load_basis("cc-pVQZ", chain);
  const Ladders ladders{{chain[3].position, {0.5, 4}, {{0, 2}, {0, 1}}}};
  const Vector coefficients = random_matrix(5, 1, 3);
  const Matrix density = random_matrix(basis.size(), basis.size(), 4);
  const ThreeCentreEngine<double> partly(basis, 1e-3, 1e6);
  const Matrix potential = ThreeCentreEngine<double>(basis, 1e-3, 1e9).potential(ladders, coefficients);
  EXPECT_EQ(partly.potential(ladders, coefficients), potential);
  EXPECT_NEAR(partly.project(ladders, density).dot(coefficients), dot(density, potential), 1e-10);
}

TEST(ThreeCentreEngine, KnowsWhenSinglePrecisionWouldOverflow) {
  const Ladders ladders{{{0, 0, 0}, {1, 1e6}, {{0, 2}}}};
  const auto with = [](double exponent) { return Basis({{80, {0, 0, 0}}}, {{0, 3, true, {exponent}, {1}}}); };
  EXPECT_TRUE(fits_single_precision(with(1e3), ladders));
  EXPECT_TRUE(ThreeCentreEngine<float>(with(1e3), 1e-6, 0).potential(ladders, Vector::Ones(2)).allFinite());
  EXPECT_FALSE(fits_single_precision(with(1e6), ladders));
}

TEST(LadderMetric, MatchesLibintAndSolves) {
  const Molecule molecule = scattered();
  const Ladders ladders = test_ladders(molecule);
  const auto [auxiliary, factors] = as_basis(molecule, ladders);
  const Index n = factors.size();
  const Matrix expected =
      factors.asDiagonal() * coulomb_metric(auxiliary).topLeftCorner(n, n) * factors.asDiagonal();
  const Vector norms = expected.diagonal().cwiseSqrt();
  const AuxiliaryRows rows(ladders);
  PackedCholesky metric = rows.metric({});
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i < n; ++i) {
      const auto [low, high] = std::minmax({rows.row(i), rows.row(j)});
      ASSERT_NEAR(metric(high, low), expected(i, j), 1e-12 * norms[i] * norms[j]);
    }
  }
  const Vector x = random_matrix(n, 1, 5).cwiseQuotient(norms);
  ASSERT_TRUE(metric.factorize());
  EXPECT_LT(max_abs((rows.from_rows(metric.solve(rows.to_rows(expected * x))) - x).cwiseProduct(norms)),
            1e-9);
}

TEST(PackedCholesky, SolvesAcrossPanelsAndRefusesAnIndefiniteMatrix) {
  for (const Index n : {1, 128, 300}) {
    const Matrix root = random_matrix(n, 2 * n, 6);
    const Matrix a = root * root.transpose();
    PackedCholesky packed(n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i) packed(i, j) = a(i, j);
    }
    PackedCholesky indefinite = packed;
    indefinite(n - 1, n - 1) = -1;
    EXPECT_FALSE(indefinite.factorize());
    ASSERT_TRUE(packed.factorize());
    EXPECT_LT(max_abs(packed.solve(a * root.col(0)) - root.col(0)), 1e-11);
  }
}

}  // namespace
}  // namespace orthofit
