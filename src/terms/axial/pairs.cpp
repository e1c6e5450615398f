#include "terms/axial/pairs.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

/// For each kind, its combinations (rows) of the plane functions of m.
std::vector<Matrix> kinds_of(const AxialFunctions& functions, int m) {
  const auto& planes = functions.planes(m);
  const Index columns = functions.layout().size(m);
  if (!functions.mirrored()) return {Matrix::Identity(count_of(planes), columns)};
  std::vector<Matrix> kinds(2, Matrix::Zero(count_of(planes) / 2, columns));
  std::array<Index, 2> next{};
  for (int f = 0; f < count_of(planes); ++f) {
    const int atom = functions.basis().shells()[planes[f].shell].atom;
    const Index row = next.at(atom)++;
    for (int kind = 0; kind < 2; ++kind)
      kinds[kind](row, f) = std::sqrt(0.5) * (atom * (planes[f].l - m + kind) % 2 == 0 ? 1 : -1);
  }
  return kinds;
}

/// The products of one function with the first `rows` functions of another m, or of its own.
struct Strip {
  int left_m;
  Index rows;
  Group right;
  Index function;
};

std::vector<Strip> strips_of(const PairBasis& basis, int order) {
  std::vector<Strip> strips;
  for (int m1 = 0; m1 <= basis.max_m(); ++m1) {
    for (int m2 = m1; m2 <= basis.max_m(); ++m2) {
      if ((order != m1 + m2 && order != m2 - m1) || basis.count(m1) == 0) continue;
      for (int kind = 0; kind < basis.kinds(); ++kind) {
        for (Index g = 0; g < basis.count(m2); ++g)
          strips.push_back({m1, m1 == m2 ? g + 1 : basis.count(m1), {m2, kind}, g});
      }
    }
  }
  return strips;
}

/// Where each batch of strips starts, and where the last ends.
std::vector<int> batch_edges(const std::vector<Strip>& strips) {
  std::vector<int> edges;
  Index width = 0;
  for (int s = 0; s < count_of(strips); ++s) {
    if (edges.empty() || width + round_up(strips[s].rows, kernel_width) > batch_width) {
      edges.push_back(s);
      width = 0;
    }
    width += strips[s].rows;
  }
  edges.push_back(count_of(strips));
  return edges;
}

/// The columns of a channel's coefficients that each parity has.
std::vector<std::vector<Index>> columns_by_parity(const Channel& channel, int kinds) {
  std::vector<std::vector<Index>> columns(kinds);
  const auto [first, last] = channel.degrees();
  for (int l = first; l < last; ++l) {
    for (Index a = channel.size({first, l}); a < channel.size({first, l + 1}); ++a)
      columns[(l - first) % kinds].push_back(a);
  }
  return columns;
}

/// The block, and the pair in it, of function f of the group with the right function of the strip.
std::pair<Index, Index> place_of(const PairBasis& basis, const std::vector<PairBlock>& blocks, Group left,
                                 Index f, const Strip& strip) {
  Group right = strip.right;
  Index g = strip.function;
  if (left.m == right.m && left.kind > right.kind) {
    std::swap(left, right);
    std::swap(f, g);
  }
  const auto found = std::find_if(blocks.begin(), blocks.end(), [&](const PairBlock& block) {
    return block.first == left && block.second == right;
  });
  return {found - blocks.begin(), f + (left == right ? g * (g + 1) / 2 : g * basis.count(left.m))};
}

}  // namespace

PairBasis::PairBasis(const AxialFunctions& functions)
    : kinds_(functions.mirrored() ? 2 : 1), frame_(functions.layout()) {
  std::vector<std::vector<Matrix>> rows;
  for (int m = 0; m <= frame_.max_m(); ++m) rows.push_back(kinds_of(functions, m));
  assign(rows);
}

PairBasis::PairBasis(const AxialFunctions& functions, const Matrix& density, double negligible)
    : kinds_(functions.mirrored() ? 2 : 1), frame_(functions.layout()) {
  std::vector<std::vector<Matrix>> rows;
  const Matrix transposed = density.transpose();
  for (int m = 0; m <= frame_.max_m(); ++m) {
    Matrix spanned(frame_.size(m), 4 * frame_.total());
    const auto own = [&](const Matrix& a, int t) { return a.middleRows(frame_.offset(t), frame_.size(t)); };
    spanned << own(density, m), own(density, -m), own(transposed, m), own(transposed, -m);
    for (Matrix& kind : rows.emplace_back(kinds_of(functions, m)))
      kind = column_space(kind * spanned / 2, negligible).transpose() * kind;
  }
  assign(rows);
}

void PairBasis::assign(const std::vector<std::vector<Matrix>>& by_m_and_kind) {
  std::vector<Index> sizes;
  for (const std::vector<Matrix>& kinds : by_m_and_kind) {
    const Index count = std::max(kinds.front().rows(), kinds.back().rows());
    sizes.push_back(kinds_ * count);
    Matrix& all =
        combinations_.emplace_back(Matrix::Zero(round_up(sizes.back(), kernel_width), kinds.front().cols()));
    for (int kind = 0; kind < kinds_; ++kind) all.middleRows(kind * count, kinds[kind].rows()) = kinds[kind];
  }
  layout_ = BlockLayout(sizes);
}

Matrix PairBasis::density_from_frame(const Matrix& density) const {
  const auto transform = [&](const Matrix& a) -> Matrix {
    Matrix result(a.rows(), layout_.total());
    for (int t = -max_m(); t <= max_m(); ++t) {
      multiply(a.middleCols(frame_.offset(t), frame_.size(t)),
               combinations_[std::abs(t)].topRows(layout_.size(t)).transpose(),
               result.middleCols(layout_.offset(t), layout_.size(t)));
    }
    return result.transpose();
  };
  return transform(transform(density));
}

Matrix PairBasis::operator_to_frame(const Matrix& matrix) const {
  const auto transform = [&](const Matrix& a) -> Matrix {
    Matrix result(a.rows(), frame_.total());
    for (int t = -max_m(); t <= max_m(); ++t) {
      multiply(a.middleCols(layout_.offset(t), layout_.size(t)),
               combinations_[std::abs(t)].topRows(layout_.size(t)),
               result.middleCols(frame_.offset(t), frame_.size(t)));
    }
    return result.transpose();
  };
  return transform(transform(matrix));
}

std::vector<PairBlock> pair_blocks(const PairBasis& basis, int order) {
  std::vector<Group> groups;
  for (int m = 0; m <= basis.max_m(); ++m) {
    for (int kind = 0; kind < basis.kinds() && basis.count(m) > 0; ++kind) groups.push_back({m, kind});
  }
  std::vector<PairBlock> blocks;
  for (auto p = groups.begin(); p != groups.end(); ++p) {
    for (auto q = p; q != groups.end(); ++q) {
      if (order != p->m + q->m && order != q->m - p->m) continue;
      const Index n = basis.count(p->m);
      blocks.push_back({*p, *q, p == q ? n * (n + 1) / 2 : n * basis.count(q->m)});
    }
  }
  return blocks;
}

PairProjector::PairProjector(const PairBasis& basis, PlaneTable table, const AxialGrid& grid)
    : basis_(basis),
      sums_(table.size()),
      weighted_(std::move(table)),
      projection_scratch_(thread_count()),
      batch_scratch_(thread_count()) {
  parallel_for(sums_.size(), [&](int m, int) {
    Matrix& values = weighted_[m];
    const Index n = basis.count(m);
    sums_[m].setZero(round_up(n, kernel_width), values.cols());
    for (int kind = 0; kind < basis.kinds(); ++kind) sums_[m].topRows(n) += values.middleRows(kind * n, n);
    scale_columns(values.rows(), values.cols(), values.data(), grid.weights().data(), values.data());
  });
}

std::vector<MatrixView> PairProjector::project(const Channel& channel) {
  const int order = channel.degrees().first;
  const std::vector<PairBlock> blocks = pair_blocks(basis_, order);
  const std::vector<std::vector<Index>> columns = columns_by_parity(channel, basis_.kinds());
  Index total = 0;
  for (const PairBlock& block : blocks) total += block.size * count_of(columns[block.parity()]);
  double* next = storage_.matrix(total, 1).data();
  std::vector<MatrixView> result;
  result.reserve(blocks.size());
  for (const PairBlock& block : blocks)
    next += result.emplace_back(next, count_of(columns[block.parity()]), block.size).size();

  const std::vector<Strip> strips = strips_of(basis_, order);
  const std::vector<int> edges = batch_edges(strips);
  parallel_for(edges.size() - 1, [&](int b, int thread) {
    const auto batch = std::span(strips).subspan(edges[b], edges[b + 1] - edges[b]);
    std::vector<ProductBlock> products;
    for (const auto& [left_m, rows, right, function] : batch) {
      const Matrix& values = weighted_[right.m];
      products.push_back(
          {&sums_[left_m], &values(right.kind * basis_.count(right.m) + function, 0), values.rows(), rows});
    }
    const PlaneDensities densities = products_of(products);
    MatrixView coefficients = batch_scratch_[thread].matrix(densities.count, channel.size());
    channel.project(densities, channel.degrees(), coefficients, projection_scratch_[thread]);
    Index row = 0;
    for (const Strip& strip : batch) {
      for (Index f = 0; f < strip.rows; ++f, ++row) {
        for (int kind = 0; kind < basis_.kinds(); ++kind) {
          // The strips of both kinds reach the pair of a function's even and odd form.
          if (strip.left_m == strip.right.m && f == strip.function && kind > strip.right.kind) continue;
          const auto [block, pair] = place_of(basis_, blocks, {strip.left_m, kind}, f, strip);
          const std::vector<Index>& own = columns[blocks[block].parity()];
          for (int a = 0; a < count_of(own); ++a) result[block](a, pair) = coefficients(row, own[a]);
        }
      }
    }
  });
  return result;
}

}  // namespace orthofit::inline axial
