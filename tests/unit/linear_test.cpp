// The linear response and the tensor for correlation, against exact integrals.
#include "../../benchmarks/thread_ranks.hpp"
#include "helpers.hpp"
#include "orthofit/fit/mean_field.hpp"
#include "orthofit/fit/response.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "scf/calculation.hpp"
#include "toy_functional.hpp"

namespace orthofit {
namespace {

std::span<const double> numbers_in(const Matrix& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

class Linear : public testing::Test {
 protected:
  static const Matrix& orbitals() {
    static const Matrix all =
        run_calculation(load_basis("6-31G*", water()), {.kind = FitKind::exact}).orbitals[0];
    return all;
  }

  /// Of unit norm, into the empty orbitals.
  [[nodiscard]] Matrix trial(unsigned seed) const {
    return empty * random_matrix(empty.cols(), 5, seed).normalized();
  }

  [[nodiscard]] Matrix applied(LinearResponse& response, const Factors& batch, Change change = Change::alone,
                               Accuracy accuracy = Accuracy::fine) const {
    Matrix results(basis.size(), batch.count * basis.size());
    response.apply({batch}, change, accuracy, {results.data(), static_cast<std::size_t>(results.size())});
    return results;
  }

  [[nodiscard]] Matrix exact_of(const Matrix& density) const {
    return exact->coulomb(density) - exact->exchange(density);
  }

  /// The blocks that excited states use.
  [[nodiscard]] double worst(const Matrix& error) const {
    return std::max(max_abs(empty.transpose() * error * occupied),
                    max_abs(occupied.transpose() * error * empty));
  }

  const Basis basis = load_basis("6-31G*", water());
  const Matrix occupied = orbitals().leftCols(5);
  const Matrix empty = orbitals().rightCols(basis.size() - 5);
  const std::unique_ptr<CoulombBuilder> exact = make_exact_builder(basis);
  const CoulombFit fit{basis};
};

TEST_F(Linear, BothLevelsFollowExactIntegralsForEveryKindOfFactors) {
  LinearResponse response(fit, {1});
  const Matrix left = trial(1);
  const Matrix right = trial(2);
  const Matrix half = left * occupied.transpose();
  const auto base = numbers_in(occupied);
  for (const auto& [batch, density] : std::vector<std::pair<Factors, Matrix>>{
           {{1, base, numbers_in(left)}, half},
           {{1, base, numbers_in(left), numbers_in(right)}, half + occupied * right.transpose()},
           {{1, base, numbers_in(left), {}, 1}, half + half.transpose()},
           {{1, base, numbers_in(left), {}, -1}, half - half.transpose()}}) {
    const Matrix error = applied(response, batch) - exact_of(density);
    EXPECT_LT(worst(error), 1e-5);
    EXPECT_LT(std::abs(dot(error, density)), 1e-5);
    EXPECT_LT(response.error({batch}, Change::alone), 3e-5);
    EXPECT_LT(worst(applied(response, batch, Change::alone, Accuracy::coarse) - exact_of(density)), 5e-3);
  }
}

TEST_F(Linear, TakesComplexFactors) {
  using Complex = std::complex<double>;
  const auto spanned = [](const Eigen::MatrixXcd& m) { return std::span(m.data(), m.size()); };
  const Eigen::MatrixXcd base = occupied * Complex(0.6, 0.8);
  const Eigen::MatrixXcd left = trial(1) + Complex(0, 1) * trial(2);
  const Eigen::MatrixXcd right = trial(3) + Complex(0, 1) * trial(4);
  LinearResponse response(fit, {1});
  for (const int parity : {0, 1, -1}) {
    const Eigen::MatrixXcd other = parity == 0 ? right : Eigen::MatrixXcd(1.0 * parity * left);
    const Eigen::MatrixXcd density = left * base.adjoint() + base * other.adjoint();
    Eigen::MatrixXcd result(basis.size(), basis.size());
    response.apply_complex(
        {{1, spanned(base), spanned(left), spanned(right).first(parity == 0 ? right.size() : 0), parity}},
        Change::alone, Accuracy::fine, std::span(result.data(), result.size()));
    EXPECT_LT(worst(result.real() - exact_of(density.real())), 1e-5);
    EXPECT_LT(worst(result.imag() - exact_of(density.imag())), 1e-5);
  }
}

TEST_F(Linear, TheKernelOfAHostsFunctionalIsTheSlopeOfItsPotential) {
  Functional functional = square_functional(1e-2);
  const Matrix points = 2 * random_matrix(3, 500, 4);
  const std::vector weights(500, 0.1);
  functional.grid = {numbers_in(points), weights};
  const Matrix left = trial(1);
  const Matrix change = left * occupied.transpose() + occupied * left.transpose();
  const auto potential = [&](double step) {
    MeanField field(fit, functional);
    field.settle();
    static_cast<void>(field.potential(2 * (occupied * occupied.transpose() + step * change)));
    return Matrix(ConstMatrixView(field.functional_potential().data(), basis.size(), basis.size()));
  };
  const Matrix slope = (potential(1e-4) - potential(-1e-4)) / 2e-4;
  LinearResponse response(fit, functional, {OrbitalView(occupied)}, false);
  const Factors batch{1, numbers_in(occupied), numbers_in(left), {}, 1};
  EXPECT_GT(worst(slope), 1e-4);
  EXPECT_LT(worst(applied(response, batch, Change::same_spins) - slope), 1e-4 * worst(slope));
  EXPECT_LT(worst(applied(response, batch, Change::opposite_spins)), 1e-4 * worst(slope));
  EXPECT_THAT([&] { return applied(response, batch); }, refuses("a functional needs"));
}

TEST_F(Linear, RanksAndASmallCapChangeNothing) {
  Matrix lefts(basis.size(), 10);
  lefts << trial(1), trial(2);
  const auto run = [&](const CoulombFit& own) {
    LinearResponse response(own, {0.2, 0.6, 0.3}, {OrbitalView(occupied)});
    Matrices results{applied(response, {2, numbers_in(occupied), numbers_in(lefts)}, Change::same_spins),
                     Matrix(9, 9), Matrix(basis.size(), 45)};
    response.curvature({results[1].data(), 81},
                       {results[2].data(), static_cast<std::size_t>(results[2].size())});
    return results;
  };
  const Matrices alone = run(fit);
  auto others = ThreadRanks(2).run(
      [&](const Ranks& ranks) { return run(CoulombFit(basis, {.resources = {1}}, ranks)); });
  EXPECT_EQ(others[0], others[1]);
  others[1] = run(CoulombFit(basis, {.resources = {.memory = 1}, .memory_is_hint = true}));
  for (const Matrices& other : others) {
    for (int k = 0; k < 3; ++k) EXPECT_LT(max_abs(other[k] - alone[k]), 2e-6) << k;
  }
}

TEST_F(Linear, TheTensorGivesTheIntegralsOfItsPairs) {
  const PairTensor tensor(fit, OrbitalView(empty), OrbitalView(occupied));
  Matrix b(tensor.size(), empty.cols() * 5);
  tensor.block(OrbitalView(empty), OrbitalView(occupied), {b.data(), static_cast<std::size_t>(b.size())});
  EXPECT_LE(b.rows(), b.cols());
  const Matrix expected =
      empty.transpose() * exact->coulomb(empty.col(2) * occupied.col(3).transpose()) * occupied;
  EXPECT_LT(max_abs(b.transpose() * b.col(2 + 3 * empty.cols()) - expected.reshaped()), 1e-5);
  EXPECT_THAT(
      [&] {
        tensor.block(OrbitalView(empty), OrbitalView(empty), {b.data(), 1});
      },
      refuses("result"));
}

TEST_F(Linear, AStatelessBuildTakesJFromThePassOfExactK) {
  const Matrix density = occupied * trial(1).transpose();
  std::array<Matrix, 2> results{density, density};
  const std::array<BuildJob, 2> jobs{
      {{density.data(), results[0].data()}, {density.data(), results[1].data()}}};
  fit.build({jobs.data(), 1}, {&jobs[1], 1});
  EXPECT_LT(max_abs(results[0] - results[1] - exact_of(density)), 1e-10);
}

}  // namespace
}  // namespace orthofit
