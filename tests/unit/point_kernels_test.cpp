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

/// Runs body(T(), points, what rounding may do) for both precisions, on each instruction set.
template <class Body>
void in_every_way(const Body& body) {
  on_each_instruction_set([&] {
    for (const int points : point_counts) {
      body(float{}, points, 1e-5);
      body(double{}, points, 1e-13);
    }
  });
}

TEST(PointKernels, RowOperationsMatchEigen) {
  in_every_way([]<class T>(T, Index points, double rounding) {
    const Index columns = 1 + points % 7;
    const MatrixOf<T> a = random_matrix(points, 4 * columns, 1).cast<T>();
    const MatrixOf<T> b = random_matrix(points, columns, 2).cast<T>();
    const MatrixOf<T> w = random_matrix(points, 4, 3).cast<T>();
    MatrixOf<T> sum = w.col(0);
    add_row_dots(points, columns, 2, a.data(), b.data(), sum.data());
    EXPECT_LT((sum - w.col(0) - 2 * a.leftCols(columns).cwiseProduct(b).rowwise().sum()).norm(), rounding);
    for (const int terms : {1, 4}) {
      MatrixOf<T> rest(points, columns);
      weigh_rows(points, columns, terms, a.data(), points * columns, w.data(), rest.data());
      for (int k = 0; k < terms; ++k) rest -= w.col(k).asDiagonal() * a.middleCols(k * columns, columns);
      EXPECT_LT(rest.norm(), rounding);
    }
  });
}

TEST(PointKernels, ProductsMatchEigen) {
  in_every_way([]<class T>(T, Index points, double rounding) {
    const MatrixOf<T> a = random_matrix(points, 4 + points % 5, 1).cast<T>();
    const MatrixOf<T> b = random_matrix(points, 3 + points % 3, 2).cast<T>();
    MatrixOf<T> dots(a.cols(), b.cols());
    small_dots(a.cols(), b.cols(), points, a.data(), b.data(), dots.data());
    EXPECT_LT((dots - a.transpose().lazyProduct(b)).norm(), rounding * dots.norm());
    MatrixOf<T> back(points, b.cols());
    multiply(a, dots, back);
    EXPECT_LT((back - a.lazyProduct(dots)).norm(), rounding * back.norm());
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
