#include "helpers.hpp"
#include "integrals/baselines/exact.hpp"
#include "integrals/libint.hpp"
#include "orbitals/model_atom.hpp"
#include "orthofit/integrals/baselines.hpp"

namespace orthofit {
namespace {

/// J and K by their definitions, from every integral of every pair of pairs.
std::pair<Matrix, Matrix> plain_sums(const Basis& basis, const Matrix& d) {
  const ShellPairs pairs(basis);
  QuartetEngine engine(pairs);
  const auto functions = [&](const ShellPair& pair) {
    std::vector<std::vector<std::pair<int, int>>> orderings;
    for (int i = basis.offset(pair.first); i < basis.offset(pair.first + 1); ++i) {
      for (int j = basis.offset(pair.second); j < basis.offset(pair.second + 1); ++j) {
        orderings.push_back({{i, j}});
        if (pair.first != pair.second) orderings.back().emplace_back(j, i);
      }
    }
    return orderings;
  };
  Matrix coulomb = Matrix::Zero(d.rows(), d.rows());
  Matrix exchange = coulomb;
  for (int quartet = 0, size = count_of(pairs.list()); quartet < size * size; ++quartet) {
    const double* value = engine.compute(quartet / size, quartet % size, 0);
    if (value == nullptr) continue;
    for (const auto& bra : functions(pairs.list()[quartet / size])) {
      for (const auto& ket : functions(pairs.list()[quartet % size])) {
        for (const auto& [i, j] : bra) {
          for (const auto& [k, l] : ket) {
            coulomb(k, l) += *value * d(j, i);
            exchange(i, l) += *value * d(j, k);
          }
        }
        ++value;
      }
    }
  }
  return {coulomb, exchange};
}

TEST(ExactBuilder, MatchesPlainSumsInCoreAndDirect) {
  const Basis basis = load_basis("6-31G*", water());
  const Matrix d = random_matrix(basis.size(), basis.size(), 1);
  const auto [coulomb, exchange] = plain_sums(basis, d);
  const auto least = static_cast<std::size_t>(ExactBuilder::bytes_needed(basis)) + 1;
  EXPECT_THAT([&] { make_exact_builder(basis, {.memory = least - 2}); }, refuses("MB"));
  for (const bool direct : {false, true}) {
    const auto builder = make_exact_builder(basis, {.memory = direct ? least : 500'000'000U});
    EXPECT_EQ(builder->prefers_differences(), direct);
    EXPECT_LT(max_abs(builder->coulomb(d) - coulomb), 1e-12);
    EXPECT_LT(max_abs(builder->exchange(d) - exchange), 1e-12);
  }
}

TEST(RiBuilder, ApproachesTheExactMatricesAndSurvivesASingularMetric) {
  const Basis basis = load_basis("6-31G", water());
  const Basis auxiliary = load_basis("cc-pV5Z-JKFIT", water());
  const auto exact = make_exact_builder(basis);
  const auto ri = make_ri_builder(basis, auxiliary);
  const Matrix u = random_matrix(basis.size(), 3, 2) / 3;
  for (const Matrix& d : {Matrix(u * u.transpose()), Matrix(u * random_matrix(3, basis.size(), 3) / 3)}) {
    EXPECT_LT(max_abs(ri->coulomb(d) - exact->coulomb(d)), 3e-4);
    EXPECT_LT(max_abs(ri->exchange(d) - exact->exchange(d)), 3e-4);
  }
  std::vector<Shell> doubled = auxiliary.shells();
  doubled.push_back(doubled[3]);
  const auto singular = make_ri_builder(basis, Basis(water(), doubled));
  EXPECT_EQ(singular->auxiliary_size(), auxiliary.size());
  EXPECT_LT(max_abs(singular->coulomb(u * u.transpose()) - ri->coulomb(u * u.transpose())), 1e-8);
  EXPECT_THAT([&] { make_ri_builder(basis, auxiliary, {.memory = 1000}); }, refuses("MB"));
}

TEST(Builders, RefuseBadDensitiesAndStayUsable) {
  const auto builder = make_exact_builder(load_basis("STO-3G", water()));
  EXPECT_THAT([&] { return builder->coulomb(Matrix::Zero(3, 3)); }, refuses("expected 7 x 7"));
  EXPECT_THAT([&] { return builder->exchange(Matrix::Constant(7, 7, NAN)); }, refuses("NaN"));
  EXPECT_GT(builder->coulomb(Matrix::Identity(7, 7)).trace(), 0);
}

TEST(ModelAtoms, HoldTheirElectronsAndNearlyTheirKineticEnergy) {
  for (const bool cartesian : {false, true}) {
    const Basis basis = load_basis("def2-SVP", tilted(30, 10, 4), {.cartesian = cartesian});
    const Matrix density = model_density(basis, model_atoms(basis));
    EXPECT_NEAR(dot(density, overlap_matrix(basis)), 40, 1e-9);
    // By the virial theorem, minus the Hartree-Fock energies of zinc and neon.
    EXPECT_NEAR(dot(density, kinetic_matrix(basis)), 1777.85 + 128.55, 10);
  }
}

}  // namespace
}  // namespace orthofit
