#include "terms/axial/tensor.hpp"

#include <algorithm>
#include <map>

#include "sets/point_block.hpp"
#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

/// The functions from `first` up to `last` of one signed order.
void write_order(const AxialFunctions& functions, const PlaneTable& table, const AxialGrid& grid,
                 const Channel& channel, int order, Index first, Index last, double* out) {
  const BlockLayout& layout = functions.layout();
  Degrees range{std::abs(order), std::abs(order)};
  while (channel.size({std::abs(order), range.first + 1}) <= first) ++range.first;
  while (channel.size({std::abs(order), range.last}) < last) ++range.last;
  const Index skipped = channel.size({std::abs(order), range.first});

  std::map<std::pair<int, int>, Matrix> pairs;  // (m1, m2) -> (function of m1, function of m2) x a
  auto scratch = per_thread<ProjectionScratch>();
  for (int m1 = 0; m1 <= layout.max_m(); ++m1) {
    for (int m2 = 0; m2 <= m1; ++m2) {
      if (std::abs(order) != m1 + m2 && std::abs(order) != m1 - m2) continue;
      Matrix& projections = pairs[{m1, m2}] = Matrix(layout.size(m1) * layout.size(m2), channel.size(range));
      parallel_for(layout.size(m2), [&](Index j, int thread) {
        const Array weighted = grid.weights() * table[m2].row(j).transpose().array();
        const ProductBlock block{&table[m1], weighted.data(), 1};
        channel.project(products_of({&block, 1}), range,
                        projections.middleRows(j * layout.size(m1), layout.size(m1)), scratch[thread]);
      });
    }
  }
  const Index n = functions.basis().size();
  parallel_for(last - first, [&](Index a, int) {
    Matrix matrix = Matrix::Zero(layout.total(), layout.total());
    for (int t1 = -layout.max_m(); t1 <= layout.max_m(); ++t1) {
      for (int t2 = -std::abs(t1); t2 <= std::abs(t1); ++t2) {
        const double coupling = azimuthal_coupling(t1, t2, order);
        if (coupling == 0) continue;
        const ConstMatrixView values(&pairs.at({std::abs(t1), std::abs(t2)})(0, first + a - skipped),
                                     layout.size(t1), layout.size(t2));
        layout.block(matrix, t1, t2) = coupling * values;
        layout.block(matrix, t2, t1) = coupling * values.transpose();
      }
    }
    MatrixView(out + a * n * n, n, n) = functions.operator_from_frame(matrix);
  });
}

/// The most pairs of plane functions that feed one order.
Index most_pairs(const BlockLayout& layout) {
  std::vector<Index> pairs(2 * layout.max_m() + 1);
  for (int m1 = 0; m1 <= layout.max_m(); ++m1) {
    for (int m2 = 0; m2 <= m1; ++m2) {
      pairs[m1 + m2] += layout.size(m1) * layout.size(m2);
      if (m2 > 0) pairs[m1 - m2] += layout.size(m1) * layout.size(m2);
    }
  }
  return std::ranges::max(pairs);
}

}  // namespace

double tensor_working_bytes(const AxialFunctions& functions, const AxialPlan& plan) {
  Index longest = 0;
  for (const std::vector<int>& counts : plan.working.cutoffs) {
    for (const int count : counts) longest = std::max<Index>(longest, count);
  }
  const Index side = functions.layout().total();
  return 8 *
         static_cast<double>(2 * longest * most_pairs(functions.layout()) + 4 * side * side * thread_count());
}

void write_tensor(const AxialFunctions& functions, const PlaneTable& table, const AxialPlan& plan,
                  Index first, Index count, std::size_t memory, double* out) {
  const Index step = static_cast<Index>(memory / sizeof(double)) / most_pairs(functions.layout()) + 1;
  const Index n = functions.basis().size();
  Index start = 0;
  for (int order = 0; std::abs(order) < count_of(plan.channels); order = order > 0 ? -order : 1 - order) {
    const Channel& channel = plan.channels[std::abs(order)];
    const Index to = std::min(first + count, start + channel.size());
    for (Index from = std::max(first, start); from < to; from += step) {
      write_order(functions, table, *plan.working.grid, channel, order, from - start,
                  std::min(from + step, to) - start, out + (from - first) * n * n);
    }
    start += channel.size();
  }
}

Vector sum_potentials(const AxialPlan& plan, const AxialCoefficients& coefficients, const Matrix& points) {
  constexpr Index chunk = 256;
  Vector sum = Vector::Zero(points.rows());
  parallel_for((points.rows() + chunk - 1) / chunk, [&](Index index, int) {
    const Index size = std::min(chunk, points.rows() - index * chunk);
    const PointBlock block(*plan.set, points.middleRows(index * chunk, size).transpose(),
                           count_of(coefficients) - 1);
    const PlaneMap& at = block.map();
    Array total = Array::Zero(at.q.size());
    for (int order = 0; order < count_of(coefficients); ++order) {
      if (coefficients[order].size() == 0) continue;
      const std::vector<int>& counts = plan.working.cutoffs[order];
      const Matrix polar = legendre_functions(order, order + count_of(counts) - 1, at.cosine, at.sine);
      Matrix plane = Matrix::Zero(at.q.size(), 2);
      for (int k = 0, first = 0; k < count_of(counts); first += counts[k++]) {
        if (counts[k] == 0) continue;
        plane += polar.col(k).asDiagonal() *
                 (plan.set->profile(SetPart::potential, counts[k], {order + k, order}, at) *
                  coefficients[order].block(0, first, 2, counts[k]).transpose());
      }
      total += plane.col(0).array() * block.azimuthal(order) + plane.col(1).array() * block.azimuthal(-order);
    }
    sum.segment(index * chunk, size) = block.potential(total);
  });
  return sum;
}

}  // namespace orthofit::inline axial
