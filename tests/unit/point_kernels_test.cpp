// The kernels of orbital values and of the axial transforms against plain sums, on each instruction set.
#include "orbitals/point_kernels.hpp"

#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "special/harmonics.hpp"
#include "terms/axial/channel.hpp"

namespace orthofit {
namespace {

/// Below, at and beyond the widths of the vectors.
constexpr std::array point_counts{1, 2, 3, 4, 7, 8, 9, 16, 19, 33, 256};

TEST(PointKernels, MonomialsArePowers) {
  on_each_instruction_set([] {
    for (const int points : point_counts) {
      Matrix table = random_matrix(points, monomial_count(5), 1);
      table.col(0).setOnes();
      const Eigen::ArrayXXd xyz = table.middleCols(1, 3);
      fill_monomials(5, points, table.data());
      for (int x = 0; x <= 5; ++x) {
        for (int y = 0; x + y <= 5; ++y) {
          for (int z = 0; x + y + z <= 5; ++z) {
            const Vector expected = xyz.col(0).pow(x) * xyz.col(1).pow(y) * xyz.col(2).pow(z);
            EXPECT_LT(max_abs(table.col(monomial_index(x, y, z)) - expected), 1e-15);
          }
        }
      }
    }
  });
}

void expect_product_rule(Index points) {
  const std::array<AngularFactor, 2> factors{
      AngularFactor{Polynomial{{4, 0.5}, {7, -2}, {9, 1.5}}, {{1, 3}}, {}, {{2, 1}, {3, -1}}},
      AngularFactor{Polynomial{{5, 1}}, {}, {{0, 2}}, {{1, -0.25}}}};
  const Matrix monomials = random_matrix(points, 10, 1);
  const Matrix radial = random_matrix(points, 6, 2);  // Three shells: value and slope
  const auto plain = [&](const Polynomial& polynomial) {
    Array sum = Array::Zero(points);
    for (const auto& [index, coefficient] : polynomial) sum += coefficient * monomials.col(index).array();
    return sum;
  };
  Matrix expected(points, 24);
  for (int column = 0; column < 24; ++column) {
    const int derivative = column / 6;
    const auto own = radial.middleCols(2 * Index{column % 6 / 2}, 2).array();
    const AngularFactor& factor = factors.at(column % 2);
    expected.col(column) = own.col(0) * plain(factor.at(derivative));
    if (derivative > 0)
      expected.col(column).array() += own.col(1) * plain(factor[0]) * monomials.col(derivative).array();
  }
  for (const bool gradients : {false, true}) {
    Matrix values(points, gradients ? 24 : 6);
    combine_shells({factors, std::array{0, 2, 4}, radial.data(), 2 * points}, points, monomials.data(),
                   values.data(), gradients ? 6 * points : 0);
    EXPECT_LT(max_abs(values - expected.leftCols(values.cols())), 1e-14);
  }
}

TEST(PointKernels, ShellsFollowTheProductRule) {
  on_each_instruction_set([] {
    for (const int points : point_counts) expect_product_rule(points);
  });
}

TEST(PointKernels, WeightedSquaresAndTransposesMatchEigen) {
  on_each_instruction_set([] {
    for (const int points : point_counts) {
      const Vector w = random_matrix(points, 1, 1);
      for (const int columns : {1, 4, 7}) {
        const Matrix a = random_matrix(points, columns, 2);
        EXPECT_NEAR(weighted_squares(points, w.data(), a.data()), w.dot(a.col(0).cwiseAbs2()), 1e-13);
        Matrix expected = Matrix::Zero(round_up(columns, 4), points);
        expected.topRows(columns) = a.transpose() * w.asDiagonal();
        Matrix out = Matrix::Ones(expected.rows(), points);
        weigh_and_transpose(points, columns, a.data(), w.data(), out.data());
        EXPECT_EQ(out, expected);
      }
    }
  });
}

TEST(PointKernels, RowOperationsMatchEigen) {
  on_each_instruction_set([] {
    for (const int points : point_counts) {
      const Index columns = 1 + points % 5;
      const Matrix a = random_matrix(points, 4 * columns, 1);
      const Matrix b = random_matrix(points, columns, 2);
      const Matrix w = random_matrix(points, 4, 3);
      Vector sum = w.col(0);
      add_scaled(points, -1.5, a.data(), sum.data());
      EXPECT_LT(max_abs(sum - w.col(0) + 1.5 * a.col(0)), 1e-15);
      sum = w.col(0);
      add_row_dots(points, columns, 2, a.data(), b.data(), sum.data());
      EXPECT_LT(max_abs(sum - w.col(0) - 2 * a.leftCols(columns).cwiseProduct(b).rowwise().sum()), 1e-14);
      for (const int terms : {1, 4}) {
        Matrix rest(points, columns);
        weigh_rows(points, columns, terms, a.data(), w.data(), rest.data());
        for (int k = 0; k < terms; ++k) rest -= w.col(k).asDiagonal() * a.middleCols(k * columns, columns);
        EXPECT_LT(max_abs(rest), 1e-14);
      }
    }
  });
}

/// The potentials of a channel on the points, one by one; zero on the rows that do not resolve their degree.
Matrix plain_potentials(const AxialGrid& grid, const SeparableSet& set, int order,
                        const std::vector<int>& counts) {
  Matrix result(grid.size(), 0);
  for (int l = order; l < order + count_of(counts); ++l) {
    const int count = counts[l - order];
    const Matrix radial = set.potentials(count, l, order, grid.radial());
    result.conservativeResize(grid.size(), result.cols() + count);
    for (int i = 0; i < count_of(grid.rows()); ++i) {
      const auto& row = grid.rows()[i];
      const Array& u = grid.rules()[row.rule].nodes;
      const Vector polar = legendre_functions(order, l, u, (1 - u.square()).sqrt()).rightCols(1);
      result.rightCols(count).middleRows(row.offset, u.size()) =
          (l <= row.degree ? 1.0 : 0.0) * polar * radial.row(i);
    }
  }
  return result;
}

TEST(AxialKernels, ProjectionAndSynthesisArePlainSums) {
  const auto set = separable_set("prolate-isochrone", 1.1);
  const AxialGrid grid(Coordinates::prolate, 1.1, 13, 2.5, [](int row, double) {
    return RowDemand{7 - row / 3, 22 - 2 * (row / 3)};
  });
  const Cutoffs cutoffs{{9, 8, 7, 5, 4, 3, 1}, {6, 5, 3, 2}, {3}};
  on_each_instruction_set([&] {
    const std::vector<Channel> channels = make_channels(grid, *set, cutoffs);
    for (int order = 0; order < count_of(cutoffs); ++order) {
      const Matrix potentials = plain_potentials(grid, *set, order, cutoffs[order]);
      for (const int count : {1, 3, 8, 21}) {
        const Matrix densities = random_matrix(count, grid.size(), count);
        const Matrix expected = densities * grid.weights().matrix().asDiagonal() * potentials;
        EXPECT_LT(max_abs(channels[order].project(densities) - expected), 1e-13 * max_abs(expected));
        const Matrix values = expected * potentials.transpose();
        EXPECT_LT(max_abs(channels[order].synthesize(expected) - values), 1e-13 * max_abs(values));
      }
    }
  });
}

}  // namespace
}  // namespace orthofit
