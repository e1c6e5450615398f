// A fit on several ranks against the same fit on one, which the other tests hold to exact integrals.
#include <map>

#include "../../benchmarks/thread_ranks.hpp"
#include "bonded_density.hpp"
#include "helpers.hpp"
#include "ladders/generators.hpp"
#include "ladders/ladder_fit.hpp"
#include "orthofit/fit/iterative_fit.hpp"
#include "orthofit/fit/mean_field.hpp"
#include "toy_functional.hpp"

namespace orthofit {
namespace {

using Results = std::map<std::string, Matrix>;

Matrix column_of(const std::vector<double>& values) { return Vector::Map(values.data(), count_of(values)); }

/// A density with no negative occupation.
Matrix occupied_density(const Basis& basis) {
  const Matrix root = canonical_orthogonalizer(overlap_matrix(basis), 1e-9);
  const Matrix dual = overlap_matrix(basis) * root;
  const Matrix orbitals =
      root * diagonalize(dual.transpose() * bonded_density(basis) * dual).vectors.rightCols(basis.size() / 3);
  return 2 * orbitals * orbitals.transpose();
}

Results every_call(const CoulombFit& fit, const Matrix& d) {
  const Matrix any = 0.1 * random_matrix(d.rows(), d.cols(), 3);
  Results all{{"J", fit.coulomb(any)},
              {"K", fit.exchange(any)},
              {"long range", fit.long_range_exchange(any, 0.3)},
              {"exact long range", fit.long_range_exchange(d, 0.3, Exchange::exact)},
              {"energies", column_of({fit.coulomb_energy(d), fit.coulomb_error(d), fit.refined(d).error})},
              {"gradient of J", column_of(fit.coulomb_gradient(d))},
              {"gradient of K", column_of(fit.exchange_gradient(d))},
              {"coefficients", column_of(fit.coefficients(d))},
              {"potential", column_of(fit.potential(d, std::array{0.1, 0.2, 3.0}))}};
  IterativeFit builder(fit);
  static_cast<void>(builder.coulomb_exchange(0.99 * d));
  builder.settle();
  const auto [j, k] = builder.coulomb_exchange(d);
  const Matrix rounded = d.cast<float>().cast<double>();  // the same on all ranks
  all["iterations"] =
      column_of({dot(rounded, j), dot(rounded, k), builder.error(), builder.settled() ? 1.0 : 0.0});
  Functional functional = square_functional(1e-3);
  functional.vv10_b = 6;
  const Matrix points = 3 * random_matrix(3, 1000, 4);
  const std::vector weights(1000, 0.2);
  functional.vv10_grid = {{points.data(), 3000}, weights};
  MeanField field(fit, functional);
  field.settle();
  static_cast<void>(field.potential(0.999 * d));
  const auto [potential, energy] = field.potential(d);
  all["mean field"] = column_of({dot(rounded, potential), energy, field.grid_error()});
  all["its gradient"] = column_of(field.gradient(std::array{DensityView(d)}));
  return all;
}

void expect_results_of_one_rank(const Basis& basis, double tolerance, int count) {
  const Matrix density = occupied_density(basis);
  const Results alone = every_call(CoulombFit(basis, {.tolerance = tolerance}), density);
  const std::vector<Results> shared = ThreadRanks(count).run([&](const Ranks& ranks) {
    // Ranks may differ in their resources, and in the rounding of their densities.
    const Resources resources{1 + ranks.rank % 2, 2'000'000'000U + 1'000'000U * ranks.rank};
    return every_call(CoulombFit(basis, {.tolerance = tolerance, .resources = resources}, ranks),
                      density * (1 + 1e-13 * ranks.rank));
  });
  for (const auto& [name, expected] : alone) {
    EXPECT_GT(max_abs(expected), 1e-2) << name;
    // The coefficients behind the gradients are in single precision.
    const double share = name == "gradient of K"                      ? 0.05
                         : name.find("gradient") != std::string::npos ? 5e-3
                                                                      : 1e-3;
    EXPECT_LT(max_abs(shared[0].at(name) - expected), share * tolerance) << name;
    if (name == "potential") continue;  // Each rank evaluates its own.
    for (const Results& other : shared) EXPECT_EQ(other.at(name), shared[0].at(name)) << name;
  }
}

TEST(Ranks, TwoGiveTheResultsOfOne) { expect_results_of_one_rank(load_basis("6-31G*", water()), 1e-5, 2); }

TEST(Ranks, SoDoMoreRanksThanAtomsOrBatches) {
  expect_results_of_one_rank(load_basis("6-31G", {{1, {0, 0, 0}}, {1, {0, 0, 1.6}}, {1, {0, 1.4, 0.8}}}),
                             1e-3, 37);
}

TEST(Ranks, SoDoThoseOfADiatomic) {
  expect_results_of_one_rank(load_basis("6-31G", tilted(1, 3, 3)), 1e-4, 3);
}

TEST(Ranks, ShareTheFarFieldOfALongMolecule) {
  Molecule chain;
  for (int a = 0; a < 16; ++a) chain.push_back({2, {0.3 * (a % 2), 0, 5.0 * a}});
  const Basis basis = load_basis("6-31G", chain);
  const Matrix density = bonded_density(basis) + 0.05 * random_matrix(basis.size(), basis.size(), 1);
  const FitOptions options{.tolerance = 1e-3, .resources = {.threads = 1}};
  const Matrix alone = CoulombFit(basis, options).coulomb(density);
  const auto shared = ThreadRanks(3).run(
      [&](const Ranks& ranks) { return CoulombFit(basis, options, ranks).coulomb(density); });
  EXPECT_LT(max_abs(shared[2] - alone), 1e-11);
}

TEST(Ranks, ShareATensorWhetherItIsStoredOrNot) {
  const Basis basis = load_basis("6-31G", water());
  const Matrix left = random_matrix(basis.size(), 2, 1);
  const Vector signs = Eigen::Vector2d(1, -1);
  const auto build = [&](double share, const Team& team) {
    const Context context(basis, {}, team);
    LadderFit fit(context, {{exchange_ladders(basis, context.atoms(), {0, 0, 0}), 0}, 1e-6}, 1e-10);
    fit.prepare_exchange<double>(share, "");
    // Each rank factors the second density in its own way, and one does not know that it is symmetric.
    const double angle = team.rank();
    const Matrix turned =
        left * Eigen::Matrix2d{{std::cos(angle), std::sin(angle)}, {-std::sin(angle), std::cos(angle)}};
    const Matrix first = fit.exchange(Density(LowRank{left, left * signs.asDiagonal(), signs}));
    const Matrix second =
        fit.exchange(Density(LowRank{turned, turned, Vector::Ones(team.rank() == 1 ? 0 : 2)}));
    return std::pair(Matrix(first + second),
                     context.budget().cap() - context.budget().room() - OrbitalPairs(basis, 1e-10).bytes());
  };
  const auto [alone, bytes] = build(1, {});
  for (const double share : {0, 1}) {
    const auto shared = ThreadRanks(3).run([&](const Ranks& ranks) { return build(share, Team(ranks)); });
    EXPECT_LT(max_abs(shared[1].first - alone), 1e-9);
    EXPECT_EQ(shared[1].second<0.7 * bytes, share> 0);
  }
}

TEST(Ranks, AllRefuseWhatOneGetsWrongAndThenGoOn) {
  const Basis basis = load_basis("STO-3G", water());
  const Matrix d = occupied_density(basis);
  const FitOptions options{.tolerance = 1e-3, .resources = {.threads = 1}};
  const double expected = dot(d, CoulombFit(basis, options).coulomb(d));
  const auto energies = ThreadRanks(2).run([&](const Ranks& ranks) {
    const bool odd = ranks.rank == 1;
    const auto made = [&](const Basis& own, const FitOptions& choice) {
      return
          [&] { return (odd ? CoulombFit(own, choice, ranks) : CoulombFit(basis, options, ranks)).size(); };
    };
    Molecule moved = water();
    moved[1].position[0] += 1e-9;
    EXPECT_THAT(made(load_basis("STO-3G", moved), options), refuses("differ in their molecules"));
    EXPECT_THAT(made(load_basis("3-21G", water()), options), refuses("differ in their orbital bases"));
    EXPECT_THAT(made(basis, {.tolerance = 1e-4}), refuses("differ in the tolerance"));
    EXPECT_THAT(made(basis, {.tolerance = 1e-3, .resources = {-1}}), refuses("threads"));
    EXPECT_THAT(made(basis, {.tolerance = 1e-3, .resources = {1, 1000}}), refuses("memory"));

    const CoulombFit fit(basis, options, ranks);
    IterativeFit builder(fit);
    const std::map<std::string, Matrix> faults{
        {"NaN", d * NAN}, {"expected 7 x 7", d.topRows(3)}, {"differ in their densities", 1.001 * d}};
    for (const auto& fault : faults) {
      const Matrix& own = odd ? fault.second : d;
      EXPECT_THAT([&] { return fit.coulomb(own); }, refuses(fault.first));
      EXPECT_THAT([&] { return fit.coulomb_energy(own); }, refuses(fault.first));
      EXPECT_THAT([&] { return fit.refined(own).error; }, refuses(fault.first));
      EXPECT_THAT([&] { return builder.coulomb(own); }, refuses(fault.first));
    }
    EXPECT_THAT([&] { return fit.long_range_exchange(d, odd ? 0.3 : 0.31); }, refuses("differ in omega"));
    EXPECT_THAT([&] { return odd ? fit.coulomb(d) : fit.exchange(d); }, refuses("number of their densities"));
    if (odd) builder.settle();
    EXPECT_THAT([&] { return builder.coulomb(d); }, refuses("whether to settle"));
    builder.settle();
    return dot(d, builder.coulomb(d));
  });
  EXPECT_THAT(energies, testing::Each(testing::DoubleNear(expected, 1e-9)));
}

}  // namespace
}  // namespace orthofit
