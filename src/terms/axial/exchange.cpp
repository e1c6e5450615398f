#include "terms/axial/exchange.hpp"

#include <algorithm>

#include "special/harmonics.hpp"
#include "support/parallel.hpp"
#include "terms/axial/smooth_channel.hpp"

namespace orthofit::inline axial {
namespace {

BlockLayout layout_of(const PlaneTable& table) {
  std::vector<Index> sizes;
  for (const Matrix& block : table) sizes.push_back(block.rows());
  return BlockLayout(sizes);
}

/// The groups of blocks that entries above the threshold connect.
std::vector<std::vector<int>> connected_blocks(const BlockLayout& layout, const Matrix& matrix,
                                               double threshold) {
  std::vector<int> open;
  for (int t = -layout.max_m(); t <= layout.max_m(); ++t) open.push_back(t);
  std::vector<std::vector<int>> groups;
  while (!open.empty()) {
    std::vector<int> group{open.back()};
    open.pop_back();
    for (int i = 0; i < count_of(group); ++i) {
      const auto coupled = std::partition(open.begin(), open.end(), [&, t1 = group[i]](int t2) {
        return std::max(max_abs(layout.block(matrix, t1, t2)), max_abs(layout.block(matrix, t2, t1))) <=
               threshold;
      });
      group.insert(group.end(), coupled, open.end());
      open.erase(coupled, open.end());
    }
    groups.push_back(group);
  }
  return groups;
}

/// The pair densities that feed one order, in the sequence of their rows among the projections.
struct Pairs {
  Pairs(const PlaneTable& table, const PlaneTable& occupied, const BlockLayout& ranks, int order)
      : first_row(table.size(), std::vector<Index>(table.size())) {
    for (int m1 = 0; m1 < count_of(table); ++m1) {
      for (int m2 = 0; m2 < count_of(table); ++m2) {
        if (order != m1 + m2 && order != std::abs(m1 - m2)) continue;
        first_row[m1][m2] = rows;
        for (Index i = 0; i < ranks.size(m2) && table[m1].rows() > 0; ++i) {
          if (batches.empty() || rows - batches.back().first + table[m1].rows() > batch_width)
            batches.push_back({rows, {}});
          batches.back().second.push_back({&table[m1], &occupied[m2](i, 0), occupied[m2].rows()});
          rows += table[m1].rows();
        }
      }
    }
  }

  Index rows = 0;
  std::vector<std::vector<Index>> first_row;  ///< [m of the function][m of the occupied one]
  std::vector<std::pair<Index, std::vector<ProductBlock>>> batches;
};

/// Sums the projections on one signed order against one component of the density.
class Contraction {
 public:
  Contraction(const BlockLayout& layout, const BlockLayout& ranks, const Pairs& pairs,
              const OccupiedSpace::Component& component, int order)
      : layout_(layout), rank_(component.factors.left.cols()), signs_(component.factors.signs) {
    for (int t1 = -layout.max_m(); t1 <= layout.max_m(); ++t1) {
      bool first = true;
      for (const int t2 : component.blocks) {
        const double coupling = azimuthal_coupling(t1, t2, order);
        if (coupling == 0 || layout.size(t1) == 0) continue;
        if (first) {
          blocks_.emplace_back(t1, height_);
          height_ += layout.size(t1);
        }
        sources_.push_back(
            {pairs.first_row[std::abs(t1)][std::abs(t2)],
             blocks_.back().second,
             layout.size(t1),
             first ? Store::replace : Store::add,
             {coupling * component.factors.left.middleRows(ranks.offset(t2), ranks.size(t2)),
              coupling * component.factors.right.middleRows(ranks.offset(t2), ranks.size(t2))}});
        first = false;
      }
    }
  }

  void add(const MatrixRef& projections, std::array<Scratch, 3>& scratch, Matrix& exchange) const {
    if (height_ == 0) return;
    const bool positive = signs_.size() == rank_ && (signs_.array() > 0).all();
    const Index step = std::max<Index>(192 / rank_, 1);
    MatrixView sum = scratch[2].matrix(height_, height_);
    sum.setZero();
    for (Index first = 0; first < projections.cols(); first += step) {
      const auto part = projections.middleCols(first, std::min(step, projections.cols() - first));
      const MatrixView left = half_transform(part, 0, scratch[0]);
      if (positive) {
        sum.selfadjointView<Eigen::Lower>().rankUpdate(left);
      } else {
        sum.noalias() += left * half_transform(part, 1, scratch[1]).transpose();
      }
    }
    if (positive) sum.triangularView<Eigen::StrictlyUpper>() = sum.transpose();
    for (const auto& [t1, row] : blocks_) {
      for (const auto& [t2, column] : blocks_)
        layout_.block(exchange, t1, t2) += sum.block(row, column, layout_.size(t1), layout_.size(t2));
    }
  }

 private:
  struct Source {
    Index from;
    Index to;
    Index rows;
    Store store;
    std::array<Matrix, 2> factors;
  };

  /// Functions x (auxiliary function, column of the factor).
  MatrixView half_transform(const MatrixRef& projections, int side, Scratch& scratch) const {
    MatrixView result = scratch.matrix(height_, projections.cols() * rank_);
    for (const Source& source : sources_) {
      const Matrix& factor = source.factors.at(side);
      for (Index a = 0; a < projections.cols(); ++a) {
        small_gemm(source.rows, rank_, factor.rows(), projections.col(a).data() + source.from, source.rows,
                   {factor.data(), 1, factor.rows()}, &result(source.to, a * rank_), height_, source.store);
      }
    }
    return result;
  }

  const BlockLayout& layout_;
  Index rank_;
  Vector signs_;
  Index height_ = 0;
  std::vector<std::pair<int, Index>> blocks_;  ///< t, and its first row here.
  std::vector<Source> sources_;
};

/// The next degrees from `first` whose functions number no more than the limit; at least one degree.
template <class Projector>
Degrees next_degrees(const Projector& channel, int first, Index limit) {
  int last = first + 1;
  while (last < channel.degrees().last && channel.size({first, last + 1}) <= limit) ++last;
  return {first, last};
}

}  // namespace

OccupiedSpace::OccupiedSpace(const BlockLayout& layout, const Matrix& density, double negligible) {
  const Matrix transposed = density.transpose();
  const bool symmetric = max_abs(density - transposed) <= negligible;
  std::vector<Index> ranks;
  for (int m = 0; m <= layout.max_m(); ++m) {
    const Index n = layout.total();
    Matrix rows(layout.size(m), n * (m > 0 ? 2 : 1) * (symmetric ? 1 : 2));
    for (Index part = 0; part * n < rows.cols(); ++part) {
      const Matrix& source = symmetric || part * n < rows.cols() / 2 ? density : transposed;
      rows.middleCols(part * n, n) = source.middleRows(layout.offset(part % 2 == 0 ? m : -m), layout.size(m));
    }
    const Matrix space = column_space(std::move(rows), negligible);
    ranks.push_back(space.cols());
    combinations_.emplace_back(Matrix::Zero(round_up(space.cols(), kernel_width), space.rows()));
    combinations_.back().topRows(space.cols()) = space.transpose();
  }
  layout_ = BlockLayout(ranks);

  density_ = Matrix::Zero(layout_.total(), layout_.total());
  const auto space = [&](int t) { return combinations_[std::abs(t)].topRows(layout_.size(t)); };
  for (std::vector<int>& blocks : connected_blocks(layout, density, negligible)) {
    std::erase_if(blocks, [&](int t) { return layout_.size(t) == 0; });
    Matrix part = Matrix::Zero(layout_.total(), layout_.total());
    for (const int t1 : blocks) {
      for (const int t2 : blocks)
        layout_.block(part, t1, t2) = space(t1) * layout.block(density, t1, t2) * space(t2).transpose();
    }
    if (symmetric) part = Matrix(part + part.transpose()) / 2;
    density_ += part;
    LowRank factors = factorize(part, negligible);
    if (factors.left.cols() > 0) components_.push_back({blocks, std::move(factors)});
  }
}

template <class Projector>
Matrix exchange_matrix(const PlaneTable& table, PlaneTable occupied, const OccupiedSpace& space,
                       const AxialGrid& grid, const std::vector<Projector>& channels, std::size_t memory) {
  for (Matrix& block : occupied)
    scale_columns(block.rows(), block.cols(), block.data(), grid.weights().data(), block.data());
  const BlockLayout layout = layout_of(table);
  auto sums = per_thread<Matrix>(Matrix::Zero(layout.total(), layout.total()));
  auto projection_scratch = per_thread<ProjectionScratch>();
  auto contraction_scratch = per_thread<std::array<Scratch, 3>>();
  Scratch storage;
  for (int order = 0; order < count_of(channels); ++order) {
    const Projector& channel = channels[order];
    const Pairs pairs(table, occupied, space.layout(), order);
    if (pairs.rows == 0) continue;
    std::vector<Contraction> contractions;
    for (const auto& component : space.components()) {
      contractions.emplace_back(layout, space.layout(), pairs, component, order);
      if (order > 0) contractions.emplace_back(layout, space.layout(), pairs, component, -order);
    }
    const Index limit = static_cast<Index>(memory / sizeof(double)) / pairs.rows;
    for (Degrees range{order, order}; range.last < channel.degrees().last;) {
      range = next_degrees(channel, range.last, limit);
      MatrixView projections = storage.matrix(pairs.rows, channel.size(range));
      parallel_for(pairs.batches.size(), [&](int b, int thread) {
        const Index first = pairs.batches[b].first;
        const Index last = b + 1 < count_of(pairs.batches) ? pairs.batches[b + 1].first : pairs.rows;
        channel.project(products_of(pairs.batches[b].second), range,
                        projections.middleRows(first, last - first), projection_scratch[thread]);
      });
      const Index parts = thread_count();
      parallel_for(parts, [&](Index part, int thread) {
        const Index first = projections.cols() * part / parts;
        const auto columns = projections.middleCols(first, projections.cols() * (part + 1) / parts - first);
        for (const Contraction& contraction : contractions)
          contraction.add(columns, contraction_scratch[thread], sums[thread]);
      });
    }
  }
  return sum_of(std::move(sums));
}

double exchange_work(const BlockLayout& layout, const BlockLayout& ranks,
                     const std::vector<Channel>& channels) {
  double work = 0;
  for (int order = 0; order < count_of(channels); ++order) {
    const double projection = channels[order].work();
    for (int m1 = 0; m1 <= layout.max_m(); ++m1) {
      for (int m2 = 0; m2 <= layout.max_m(); ++m2) {
        if (order != m1 + m2 && order != std::abs(m1 - m2)) continue;
        const Index contraction =
            (order > 0 ? 2 : 1) * channels[order].size() * (layout.size(m1) + ranks.size(m2));
        work += static_cast<double>(layout.size(m1) * ranks.size(m2)) *
                (projection + static_cast<double>(contraction));
      }
    }
  }
  return work;
}

template <class Projector>
double exchange_energy(const PlaneTable& occupied, const OccupiedSpace& space, const AxialGrid& grid,
                       const std::vector<Projector>& channels, std::size_t memory) {
  const Matrix exchange = exchange_matrix(occupied, occupied, space, grid, channels, memory);
  const BlockLayout padded = layout_of(occupied);
  const BlockLayout& layout = space.layout();
  double energy = 0;
  for (int t1 = -layout.max_m(); t1 <= layout.max_m(); ++t1) {
    for (int t2 = -layout.max_m(); t2 <= layout.max_m(); ++t2) {
      energy += dot(layout.block(space.density(), t1, t2),
                    padded.block(exchange, t1, t2).topLeftCorner(layout.size(t1), layout.size(t2)));
    }
  }
  return energy / 2;
}

template Matrix exchange_matrix(const PlaneTable&, PlaneTable, const OccupiedSpace&, const AxialGrid&,
                                const std::vector<Channel>&, std::size_t);
template double exchange_energy(const PlaneTable&, const OccupiedSpace&, const AxialGrid&,
                                const std::vector<Channel>&, std::size_t);
template Matrix exchange_matrix(const PlaneTable&, PlaneTable, const OccupiedSpace&, const AxialGrid&,
                                const std::vector<SmoothChannel>&, std::size_t);
template double exchange_energy(const PlaneTable&, const OccupiedSpace&, const AxialGrid&,
                                const std::vector<SmoothChannel>&, std::size_t);

}  // namespace orthofit::inline axial
