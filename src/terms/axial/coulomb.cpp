#include "terms/axial/coulomb.hpp"

#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

constexpr Index point_chunk = 96;

/// The products of the plane functions of m1 >= m2, as they feed the cosine or the sine of one order.
struct Coupling {
  int m1;
  int m2;
  int order;
  bool sine;

  /// Calls body(row, rows, column) for strips that cover the block of m2 x m1 from that column on. Of a
  /// symmetric block they cover little more than the upper triangle.
  template <class Body>
  void for_each_strip(Index rows, const Body& body) const {
    const Index height = m1 == m2 ? 3 * kernel_width : rows;
    for (Index row = 0; row < rows; row += height) body(row, std::min(height, rows - row), row);
  }

  /// Calls body(t1, t2, coupling) for the blocks of a matrix in the frame that take part.
  template <class Body>
  void for_each_block(const Body& body) const {
    for (int t1 = -m1; t1 <= m1; t1 += std::max(2 * m1, 1)) {
      for (int t2 = -m2; t2 <= m2; t2 += std::max(2 * m2, 1)) {
        const double coupling = azimuthal_coupling(t1, t2, sine ? -order : order);
        if (coupling != 0) body(t1, t2, coupling);
      }
    }
  }
};

std::vector<Coupling> all_terms(int max_m, const std::vector<Channel>& channels) {
  std::vector<Coupling> terms;
  for (int m1 = 0; m1 <= max_m; ++m1) {
    for (int m2 = 0; m2 <= m1; ++m2) {
      for (int order = m1 - m2; order <= m1 + m2; order += std::max(2 * m2, 1)) {
        if (channels[order].size() == 0) continue;
        terms.push_back({m1, m2, order, false});
        if (order > 0) terms.push_back({m1, m2, order, true});
      }
    }
  }
  return terms;
}

/// The orders whose matrix is not empty.
std::vector<int> orders_in(const std::vector<Matrix>& by_order) {
  std::vector<int> orders;
  for (int order = 0; order < count_of(by_order); ++order) {
    if (by_order[order].size() > 0) orders.push_back(order);
  }
  return orders;
}

}  // namespace

AxialCoefficients project_density(const BlockLayout& layout, const PlaneTable& table,
                                  const std::vector<Channel>& channels, const Matrix& density,
                                  double negligible) {
  const Index points = table.front().cols();
  std::vector<std::pair<Coupling, Matrix>> terms;
  std::vector<Matrix> planes(channels.size());
  for (const Coupling& term : all_terms(layout.max_m(), channels)) {
    Matrix weights = Matrix::Zero(layout.size(term.m2), layout.size(term.m1));
    term.for_each_block([&](int t1, int t2, double coupling) {
      weights += coupling * layout.block(density, t2, t1);
      if (term.m1 != term.m2) weights += coupling * layout.block(density, t1, t2).transpose();
    });
    if (max_abs(weights) <= negligible) continue;
    if (term.m1 == term.m2) {
      weights.triangularView<Eigen::StrictlyUpper>() = Matrix(weights + weights.transpose());
      weights.triangularView<Eigen::StrictlyLower>().setZero();
    }
    if (planes[term.order].size() == 0) planes[term.order] = Matrix::Zero(kernel_width, points);
    terms.emplace_back(term, std::move(weights));
  }

  auto scratch = per_thread<Scratch>();
  parallel_for((points + point_chunk - 1) / point_chunk, [&](Index index, int thread) {
    const Index first = index * point_chunk;
    const Index count = std::min(point_chunk, points - first);
    for (const auto& entry : terms) {
      const Coupling& term = entry.first;
      const Matrix& weights = entry.second;
      MatrixView half = scratch[thread].matrix(weights.rows(), count);
      term.for_each_strip(weights.rows(), [&](Index row, Index rows, Index column) {
        const Index inner = weights.cols() - column;
        multiply(weights.block(row, column, rows, inner), table[term.m1].block(column, first, inner, count),
                 half.middleRows(row, rows));
      });
      Eigen::Matrix<double, 1, point_chunk> values = Eigen::Matrix<double, 1, point_chunk>::Zero();
      add_column_dots(half.rows(), count, half.data(), &table[term.m2](0, first), values.data());
      planes[term.order].row(term.sine ? 1 : 0).segment(first, count) += values.head(count);
    }
  });

  AxialCoefficients coefficients(channels.size());
  const std::vector<int> orders = orders_in(planes);
  parallel_for(orders.size(),
               [&](int k, int) { coefficients[orders[k]] = channels[orders[k]].project(planes[orders[k]]); });
  return coefficients;
}

Matrix potential_matrix(const BlockLayout& layout, const PlaneTable& table, const AxialGrid& grid,
                        const std::vector<Channel>& channels, const AxialCoefficients& coefficients) {
  std::vector<Matrix> potentials(channels.size());  // points x (cosine, sine), weighted
  const std::vector<int> orders = orders_in(coefficients);
  parallel_for(orders.size(), [&](int k, int) {
    const int order = orders[k];
    potentials[order] = grid.weights().matrix().asDiagonal() *
                        channels[order].synthesize(coefficients[order]).topRows(2).transpose();
  });

  std::vector<Coupling> terms = all_terms(layout.max_m(), channels);
  std::erase_if(terms, [&](const Coupling& term) {
    return coefficients[term.order].size() == 0 || coefficients[term.order].row(term.sine ? 1 : 0).isZero(0);
  });
  std::vector<Matrix> zeros;
  zeros.reserve(terms.size());
  for (const Coupling& term : terms)
    zeros.emplace_back(Matrix::Zero(layout.size(term.m2), layout.size(term.m1)));
  auto sums = per_thread(zeros);
  auto scratch = per_thread<Scratch>();
  parallel_for((grid.size() + point_chunk - 1) / point_chunk, [&](Index index, int thread) {
    const Index first = index * point_chunk;
    const Index count = std::min(point_chunk, grid.size() - first);
    for (int k = 0; k < count_of(terms); ++k) {
      const Coupling& term = terms[k];
      MatrixView scaled = scratch[thread].matrix(layout.size(term.m2), count);
      scale_columns(scaled.rows(), count, &table[term.m2](0, first),
                    &potentials[term.order](first, term.sine ? 1 : 0), scaled.data());
      term.for_each_strip(scaled.rows(), [&](Index row, Index rows, Index column) {
        const Index columns = layout.size(term.m1) - column;
        multiply(scaled.middleRows(row, rows),
                 table[term.m1].block(column, first, columns, count).transpose(),
                 sums[thread][k].block(row, column, rows, columns), Store::add);
      });
    }
  });

  Matrix result = Matrix::Zero(layout.total(), layout.total());
  for (int k = 0; k < count_of(terms); ++k) {
    Matrix& sum = sums[0][k];
    for (int thread = 1; thread < count_of(sums); ++thread) sum += sums[thread][k];
    const bool symmetric = terms[k].m1 == terms[k].m2;
    if (symmetric) sum.triangularView<Eigen::StrictlyLower>() = sum.transpose();
    terms[k].for_each_block([&](int t1, int t2, double coupling) {
      layout.block(result, t2, t1) += coupling * sum;
      if (!symmetric) layout.block(result, t1, t2) += coupling * sum.transpose();
    });
  }
  return result;
}

}  // namespace orthofit::inline axial
