#include "terms/axial/pair_integrals.hpp"

#include <algorithm>

#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

// Measured, in multiplications of a projection.
constexpr double product_work = 0.8;  ///< One of a large matrix product.
constexpr double entry_work = 100;    ///< Finding memory for an integral, and reading it in each iteration.

/// Calls body(t) for the cosine and the sine of m.
template <class Body>
void for_each_sign(int m, const Body& body) {
  body(m);
  if (m > 0) body(-m);
}

/// Calls body(pair, f, g) for the pairs of a block.
template <class Body>
void for_each_pair(const PairBasis& basis, const PairBlock& block, const Body& body) {
  Index pair = 0;
  for (Index g = 0; g < basis.count(block.second.m); ++g) {
    const Index rows = block.triangular() ? g + 1 : basis.count(block.first.m);
    for (Index f = 0; f < rows; ++f) body(pair++, f, g);
  }
}

/// Calls body(t1, t2, coupling) for the azimuthal factors with which a block feeds a signed order.
template <class Body>
void for_each_coupling(int m1, int m2, int order, const Body& body) {
  for_each_sign(m1, [&](int t1) {
    for_each_sign(m2, [&](int t2) {
      if (const double coupling = azimuthal_coupling(t1, t2, order); coupling != 0) body(t1, t2, coupling);
    });
  });
}

/// The weight of each pair in the part of a density that has a signed order. The density comes added to its
/// transpose.
Vector pair_weights(const PairBasis& basis, const PairBlock& block, int order, const Matrix& doubled) {
  Vector weights = Vector::Zero(block.size);
  for_each_coupling(block.first.m, block.second.m, order, [&](int t1, int t2, double coupling) {
    const auto part = basis.block(doubled, t1, block.first, t2, block.second);
    for_each_pair(basis, block, [&](Index pair, Index f, Index g) {
      weights[pair] += (block.triangular() && f == g ? 0.5 : 1) * coupling * part(f, g);
    });
  });
  return weights;
}

/// The transpose of pair_weights: the caller adds the sum to its own transpose.
void add_pairs(const PairBasis& basis, const PairBlock& block, int order, const Vector& values, Matrix& sum) {
  for_each_coupling(block.first.m, block.second.m, order, [&](int t1, int t2, double coupling) {
    auto part = basis.block(sum, t1, block.first, t2, block.second);
    for_each_pair(basis, block, [&](Index pair, Index f, Index g) {
      part(f, g) += (block.triangular() && f == g ? 0.5 : 1) * coupling * values[pair];
    });
  });
}

/// Which function of a block's pairs is an index of K, and which is summed with the density.
struct Roles {
  Roles(const PairBlock& block, bool flip)
      : flipped(flip), open(flip ? block.second : block.first), summed(flip ? block.first : block.second) {}

  bool flipped;
  Group open;
  Group summed;
};

/// What a tile adds to one block of K.
struct Use {
  Roles rows;
  Roles columns;
  int row_t;
  int column_t;
  Matrix weights;  ///< Between the summed functions.
};

void add_uses(const PairBasis& basis, int order, Roles rows, Roles columns, const Matrix& density,
              double negligible, std::vector<Use>& uses) {
  const auto first = static_cast<std::ptrdiff_t>(uses.size());
  for_each_sign(order, [&](int signed_order) {
    for_each_coupling(rows.open.m, rows.summed.m, signed_order, [&](int t1, int t2, double left) {
      for_each_coupling(columns.open.m, columns.summed.m, signed_order, [&](int t3, int t4, double right) {
        const auto part = basis.block(density, t2, rows.summed, t4, columns.summed);
        if (max_abs(part) <= negligible) return;
        const auto same = std::find_if(uses.begin() + first, uses.end(),
                                       [&](const Use& use) { return use.row_t == t1 && use.column_t == t3; });
        if (same == uses.end()) {
          uses.push_back({rows, columns, t1, t3, left * right * part});
        } else {
          same->weights += left * right * part;
        }
      });
    });
  });
  // In a density that is symmetric about the axis, cosines and sines cancel between different m.
  std::erase_if(uses, [&](const Use& use) { return max_abs(use.weights) <= 0.01 * negligible; });
}

}  // namespace

PairIntegrals::PairIntegrals(PairBasis basis, PlaneTable table, const AxialGrid& grid,
                             const std::vector<Channel>& channels)
    : basis_(std::move(basis)) {
  PairProjector projector(basis_, std::move(table), grid);
  for (int order = 0; order < count_of(channels); ++order) {
    const std::vector<PairBlock> blocks = pair_blocks(basis_, order);
    if (blocks.empty() || channels[order].size() == 0) continue;
    const std::vector<MatrixView> projections = projector.project(channels[order]);
    const std::size_t first = tiles_.size();
    std::vector<std::pair<int, int>> sources;
    for (int i = 0; i < count_of(blocks); ++i) {
      for (int j = i; j < count_of(blocks); ++j) {
        if (blocks[i].parity() != blocks[j].parity() || projections[i].rows() == 0) continue;
        tiles_.push_back({order, blocks[i], blocks[j], i == j});
        sources.emplace_back(i, j);
      }
    }
    parallel_for(sources.size(), [&](int k, int) {
      const auto [i, j] = sources[k];
      Matrix& values = tiles_[first + k].values;
      if (i != j) {
        values.noalias() = projections[i].transpose() * projections[j];
        return;
      }
      values.setZero(blocks[i].size, blocks[i].size);
      values.selfadjointView<Eigen::Lower>().rankUpdate(projections[i].transpose());
      values.triangularView<Eigen::StrictlyUpper>() = values.transpose();
    });
  }
}

PairIntegrals::Cost PairIntegrals::cost(const PairBasis& basis, const AxialGrid& grid,
                                        const std::vector<Channel>& channels) {
  Cost cost;
  const double kinds = basis.kinds();
  for (const Channel& channel : channels) {
    std::array<double, 2> pairs{};
    double diagonal = 0;
    for (const PairBlock& block : pair_blocks(basis, channel.degrees().first)) {
      pairs.at(block.parity()) += static_cast<double>(block.size);
      diagonal += static_cast<double>(block.size * block.size);
    }
    const double distinct = (pairs[0] * pairs[0] + pairs[1] * pairs[1]) / 2;
    const double functions = static_cast<double>(channel.size()) / kinds;
    cost.work += (pairs[0] + pairs[1]) / kinds * channel.work() + product_work * distinct * functions +
                 entry_work * (distinct + diagonal / 2);
    cost.kept_bytes += 8 * (distinct + diagonal / 2);
    cost.passing_bytes = std::max(cost.passing_bytes, 8 * (pairs[0] + pairs[1]) * functions);
  }
  for (const Matrix& block : basis.combinations())
    cost.passing_bytes += 8 * (1 + 1 / kinds) * static_cast<double>(block.rows() * grid.size());
  return cost;
}

Matrix PairIntegrals::coulomb(const Matrix& in_frame, double negligible) const {
  const Matrix doubled = basis_.density_from_frame(in_frame + in_frame.transpose());
  auto sums = per_thread<Matrix>(Matrix::Zero(doubled.rows(), doubled.cols()));
  parallel_for(tiles_.size(), [&](int index, int thread) {
    const Tile& tile = tiles_[index];
    for_each_sign(tile.order, [&](int order) {
      const Vector right = pair_weights(basis_, tile.columns, order, doubled);
      if (max_abs(right) > negligible) add_pairs(basis_, tile.rows, order, tile.values * right, sums[thread]);
      if (tile.diagonal) return;
      const Vector left = pair_weights(basis_, tile.rows, order, doubled);
      if (max_abs(left) > negligible)
        add_pairs(basis_, tile.columns, order, tile.values.transpose() * left, sums[thread]);
    });
  });
  const Matrix half = basis_.operator_to_frame(sum_of(std::move(sums)));
  return half + half.transpose();
}

void PairIntegrals::add_exchange(const Tile& tile, const Matrix& density, double negligible,
                                 Matrix& sum) const {
  std::vector<Use> uses;
  for (int row = 0; row < (tile.rows.triangular() ? 1 : 2); ++row) {
    for (int column = 0; column < 2; ++column)
      add_uses(basis_, tile.order, {tile.rows, row == 1}, {tile.columns, column == 1}, density, negligible,
               uses);
  }
  if (uses.empty()) return;
  for (Use& use : uses) use.weights *= tile.diagonal ? 0.5 : 1;

  const Index height = basis_.count(tile.rows.first.m);
  const Index width = basis_.count(tile.rows.second.m);
  Matrix unpacked(height, width);
  for_each_pair(basis_, tile.columns, [&](Index pair, Index h, Index k) {
    const double* column = tile.values.col(pair).data();
    if (tile.rows.triangular()) {
      for_each_pair(basis_, tile.rows,
                    [&](Index at, Index f, Index g) { unpacked(f, g) = unpacked(g, f) = column[at]; });
    }
    const ConstMatrixView integrals(tile.rows.triangular() ? unpacked.data() : column, height, width);
    for (const Use& use : uses) {
      if (use.columns.flipped && tile.columns.triangular() && h == k) continue;
      const auto weights = use.weights.col(use.columns.flipped ? h : k);
      auto target = basis_.block(sum, use.row_t, use.rows.open, use.column_t, use.columns.open)
                        .col(use.columns.flipped ? k : h);
      if (use.rows.flipped) {
        for (Index g = 0; g < width; ++g) target[g] += integrals.col(g).dot(weights);
      } else {
        multiply(integrals, weights, target, Store::add);
      }
    }
  });
}

Matrix PairIntegrals::exchange(const Matrix& in_frame, double negligible) const {
  const Matrix density = basis_.density_from_frame(in_frame);
  Matrix result = Matrix::Zero(in_frame.rows(), in_frame.cols());
  // The tiles that are not kept give the transpose, with the sign of each part of the density.
  for (const double sign : {1.0, -1.0}) {
    const Matrix part = (density + sign * density.transpose()) / 2;
    if (max_abs(part) <= negligible) continue;
    auto sums = per_thread<Matrix>(Matrix::Zero(part.rows(), part.cols()));
    parallel_for(tiles_.size(),
                 [&](int index, int thread) { add_exchange(tiles_[index], part, negligible, sums[thread]); });
    const Matrix half = basis_.operator_to_frame(sum_of(std::move(sums)));
    result += half + sign * half.transpose();
  }
  return result;
}

}  // namespace orthofit::inline axial
