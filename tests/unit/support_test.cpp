#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

TEST(Kernels, SmallGemmMatchesPlainSums) {
  on_each_instruction_set([] {
    for (int m = 1; m <= 41; ++m) {
      const Matrix a = random_matrix(m + 3, m % 6, m);
      const Matrix b = random_matrix(1 + m % 9, a.cols(), m + 100);
      const Matrix start = random_matrix(m + 2, b.rows(), m + 200);
      Matrix expected = start;
      expected.topRows(m) += a.topRows(m).lazyProduct(b.transpose());
      Matrix c = start;
      multiply(a.topRows(m), b.transpose(), c.topRows(m), Store::add);
      EXPECT_LT(max_abs(c - expected), 1e-14);
      multiply(a.topRows(m), b.transpose(), c.topRows(m));
      EXPECT_LT(max_abs((c + start - expected).topRows(m)), 1e-14);
    }
  });
}

TEST(Kernels, RecurrenceGivesChebyshevsPolynomials) {
  on_each_instruction_set([] {
    std::vector<RecurrenceStep> steps(9, {4, -2, 1});
    steps[0] = {2, -1, 0};
    for (int points = 1; points <= 45; ++points) {
      const Array x = Array::LinSpaced(points, 0.1, 0.9);
      const Array first = 1 + x;
      Matrix out(points, 9);
      run_recurrence(points, x.data(), first.data(), steps, out.data());
      for (int n = 0; n < 9; ++n)
        EXPECT_LT(max_abs(out.col(n).array() - first.square() * (n * (2 * x - 1).acos()).cos()), 1e-13);
    }
  });
}

TEST(Kernels, ExponentialMatchesTheStandardLibrary) {
  on_each_instruction_set([] {
    const Array x = Array::LinSpaced(1003, 0, 70);
    Array out(x.size());
    scaled_exp(-2, x.data(), x.size(), out.data());
    for (Index i = 0; i < x.size(); ++i) EXPECT_NEAR(out[i], std::exp(-2 * x[i]), 1e-15 * out[i] + 1e-52);
  });
}

TEST(Kernels, ColumnOperationsMatchEigen) {
  on_each_instruction_set([] {
    for (int m = 1; m <= 35; ++m) {
      const Matrix a = random_matrix(m, 6, 1);
      const Matrix b = random_matrix(m, 6, 2);
      const Vector w = random_matrix(6, 1, 3);
      Matrix scaled(m, 6);
      scale_columns(m, 6, a.data(), w.data(), scaled.data());
      EXPECT_EQ(scaled, a * w.asDiagonal());
      Vector dots = w;
      add_column_dots(m, 6, a.data(), b.data(), dots.data());
      EXPECT_LT(max_abs(dots - w - a.cwiseProduct(b).colwise().sum().transpose()), 1e-14);
      Matrix sums(m, 3);
      Matrix differences(m, 3);
      fold_columns(m, 3, a.data(), m, w.data(), 1, sums.data(), differences.data(), m);
      EXPECT_LT(max_abs(sums + differences - 2 * scaled.leftCols(3)), 1e-15);
      EXPECT_LT(max_abs(sums - differences - 2 * scaled.rightCols(3).rowwise().reverse()), 1e-15);
    }
  });
}

TEST(Kernels, CellWallIsBeckesStep) {
  on_each_instruction_set([] {
    for (int count = 1; count <= 35; ++count) {
      const Matrix distances = random_matrix(count, 2, count);
      Vector expected = random_matrix(count, 1, 99).cwiseAbs();
      Vector cell = expected;
      for (int i = 0; i < count; ++i) {
        double mu = std::clamp(0.8 * (distances(i, 0) - distances(i, 1)), -1.0, 1.0);
        mu += 0.3 * (1 - mu * mu);
        for (int k = 0; k < 3; ++k) mu = 1.5 * mu - 0.5 * mu * mu * mu;
        expected[i] *= (1 - mu) / 2;
      }
      const double largest =
          apply_cell_wall(count, distances.col(0).data(), distances.col(1).data(), 0.8, 0.3, cell.data());
      EXPECT_LT(max_abs(cell - expected), 1e-15);
      EXPECT_EQ(largest, cell.maxCoeff());
    }
  });
}

TEST(Eigenvectors, TheLowestComeFirstInAnOrthogonalMatrix) {
  const Matrix random = random_matrix(60, 60, 4);
  const Matrix rotation = diagonalize(random + random.transpose()).vectors;
  // Degenerate pairs, which the odd counts cut through.
  const Vector values = (Array::LinSpaced(60, 0, 59) / 2 + 0.1).floor();
  const Matrix a = rotation * values.asDiagonal() * rotation.transpose();
  for (const int count : {0, 1, 4, 7, 30}) {
    const Matrix q = lowest_eigenvectors_first(a, count);
    EXPECT_LT(max_abs(q.transpose() * q - Matrix::Identity(60, 60)), 1e-13);
    EXPECT_LT(max_abs(a * q.leftCols(count) - q.leftCols(count) * values.head(count).asDiagonal()), 1e-12);
  }
}

TEST(Factorize, FindsTheRankAndTheSigns) {
  const Matrix u = random_matrix(20, 3, 1);
  const Matrix indefinite = u * Eigen::Vector3d(1, -2, 3).asDiagonal() * u.transpose();
  for (const Matrix& a : {indefinite, Matrix(u * random_matrix(3, 20, 2))}) {
    const LowRank factors = factorize(a, 1e-12);
    EXPECT_EQ(factors.left.cols(), 3);
    EXPECT_LT(max_abs(factors.left * factors.right.transpose() - a), 1e-13);
  }
  EXPECT_EQ(factorize(indefinite, 1e-12).signs.sum(), 1);
  const LowRank parts = factorize(indefinite, 1e-12);
  const Matrix added = parts.columns_with(1);
  const Matrix taken = parts.columns_with(-1);
  EXPECT_LT(max_abs(added * added.transpose() - taken * taken.transpose() - indefinite), 1e-12);
  EXPECT_EQ(factorize(Matrix::Zero(4, 4), 0).left.cols(), 0);
}

TEST(Parallel, PassesExceptionsOnAndRestoresTheThreadCount) {
  const int before = thread_count();
  const auto failing = [&] {
    const ThreadScope scope(before + 1);
    parallel_for(50, [](int index, int) {
      if (index == 17) throw InputError("seventeen");
    });
  };
  EXPECT_THAT(failing, refuses("seventeen"));
  EXPECT_EQ(thread_count(), before);
}

}  // namespace
}  // namespace orthofit
