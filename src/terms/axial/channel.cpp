#include "terms/axial/channel.hpp"

#include <algorithm>
#include <numeric>

#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

/// How many of l, l + 2, ... lie below `last`.
Index alternate_count(int l, int last) { return std::max(last - l + 1, 0) / 2; }

/// Neighbouring rows share cache lines, so they go to one thread together.
template <class Body>
void for_each_row(Index rows, const Body& body) {
  constexpr Index run = 8;
  parallel_for((rows + run - 1) / run, [&](Index index, int thread) {
    for (Index i = index * run; i < std::min(rows, (index + 1) * run); ++i) body(i, thread);
  });
}

/// A spherical set has the same radial functions, and the same cut-offs, for every M.
int distinct_orders(const SeparableSet& set, const Cutoffs& cutoffs) {
  return set.coordinates() == Coordinates::spherical ? 1 : count_of(cutoffs);
}

}  // namespace

PlaneDensities products_of(std::span<const ProductBlock> blocks) {
  // Each block is folded with its padding, which the next one overwrites.
  const auto padded = [](const ProductBlock& block) {
    return std::min(round_up(block.rows, kernel_width), block.left->rows());
  };
  Index used = 0;
  Index written = 0;
  for (const ProductBlock& block : blocks) {
    written = std::max(written, used + padded(block));
    used += block.rows;
  }
  const bool exact = std::all_of(blocks.begin(), blocks.end(),
                                 [](const ProductBlock& block) { return block.rows == block.left->rows(); });
  const Index width = exact ? used : round_up(written, kernel_width);
  return {width, [=](Index first, Index pairs, double* sums, double* differences) {
            Index at = 0;
            for (const ProductBlock& block : blocks) {
              const auto& [left, right, stride, rows] = block;
              fold_columns(padded(block), pairs, left->col(first).data(), left->rows(),
                           right + first * stride, stride, sums + at, differences + at, width);
              at += rows;
            }
            for (Index k = written; k < width; ++k) {
              for (Index j = 0; j < pairs; ++j) sums[k + j * width] = differences[k + j * width] = 0;
            }
          }};
}

PolarTransform::PolarTransform(const AxialGrid& grid, Degrees degrees) : grid_(&grid), degrees_(degrees) {
  std::vector<int> highest(grid.rules().size(), 0);
  for (const auto& row : grid.rows())
    highest[row.rule] = std::max(highest[row.rule], std::min(row.degree, degrees.last - 1));
  for (int rule = 0; rule < count_of(highest); ++rule) {
    const Array& nodes = grid.rules()[rule].nodes;
    const Array u = nodes.head(nodes.size() / 2);
    legendre_.push_back(legendre_functions(degrees.first, highest[rule], u, ((1 - u) * (1 + u)).sqrt()));
  }
}

MatrixView PolarTransform::profiles(const PlaneDensities& densities, Degrees degrees,
                                    ProjectionScratch& scratch) const {
  const Index rows = count_of(grid_->rows());
  const Index width = densities.count;
  MatrixView result = scratch.profiles.matrix(width, rows * (degrees.last - degrees.first));
  if (result.size() == 0) return result;
  scratch.folds.resize(thread_count());
  for_each_row(rows, [&](Index i, int thread) {
    const auto& row = grid_->rows()[i];
    const int last = std::min(degrees.last, row.degree + 1);
    if (last <= degrees.first) return;
    const Matrix& legendre = legendre_[row.rule];
    const Index half = legendre.rows();
    double* sums = scratch.folds[thread].matrix(width, 2 * half).data();
    double* differences = sums + width * half;
    densities.fold(row.offset, half, sums, differences);
    for (int l = degrees.first; l < std::min(degrees.first + 2, last); ++l) {
      const int column = l - degrees_.first;
      small_gemm(width, alternate_count(l, last), half, column % 2 == 0 ? sums : differences, width,
                 {&legendre(0, column), 1, 2 * half}, &result(0, (l - degrees.first) * rows + i),
                 2 * rows * width);
    }
  });
  return result;
}

Matrix PolarTransform::synthesize(const Matrix& profiles) const {
  const Index rows = count_of(grid_->rows());
  const Index width = profiles.rows();
  Matrix values(width, grid_->size());
  auto scratch = per_thread<Scratch>();
  for_each_row(rows, [&](Index i, int thread) {
    const auto& row = grid_->rows()[i];
    const int last = std::min(degrees_.last, row.degree + 1);
    const Matrix& legendre = legendre_[row.rule];
    const Index half = legendre.rows();
    // The even degrees, then the odd ones.
    MatrixView parts = scratch[thread].matrix(width, 2 * half);
    parts.setZero();
    for (int parity = 0; parity < std::min(2, last - degrees_.first); ++parity) {
      small_gemm(width, half, alternate_count(degrees_.first + parity, last), &profiles(0, parity * rows + i),
                 2 * rows * width, {&legendre(0, parity), 2 * half, 1}, &parts(0, parity * half), width);
    }
    for (Index j = 0; j < half; ++j) {
      for (Index k = 0; k < width; ++k) {
        values(k, row.offset + j) = parts(k, j) + parts(k, half + j);
        values(k, row.offset + 2 * half - 1 - j) = parts(k, j) - parts(k, half + j);
      }
    }
  });
  return values;
}

Matrix radial_table(const AxialGrid& grid, const SeparableSet& set, int count, int l, int order) {
  const auto [first, rows] = grid.rows_for(l);
  if (count == 0 || rows == 0) return Matrix(rows, count);
  Matrix table = set.potentials(count, l, order, grid.radial().segment(first, rows));
  // Subnormal numbers would slow the products down.
  for (double& value : std::span(table.data(), table.size())) value = std::abs(value) < 1e-50 ? 0 : value;
  return table;
}

Channel::Channel(const AxialGrid& grid, int order, RadialTables tables)
    : grid_(&grid), order_(order), tables_(std::move(tables)), polar_(grid, degrees()), offsets_{0} {
  for (int l = order; l < degrees().last; ++l) {
    first_rows_.push_back(grid.rows_for(l).first);
    offsets_.push_back(offsets_.back() + tables_[l - order]->cols());
  }
}

double Channel::work() const {
  constexpr Index fold_work = 12;
  Index steps = 0;
  for (const auto& row : grid_->rows()) {
    const int count = std::min(row.degree + 1, degrees().last) - order_;
    if (count > 0) steps += grid_->rules()[row.rule].nodes.size() / 2 * (count + fold_work);
  }
  for (const auto& table : tables_) steps += table->size();
  return static_cast<double>(steps);
}

void Channel::project(const PlaneDensities& densities, Degrees range, Eigen::Ref<Matrix> coefficients,
                      ProjectionScratch& scratch) const {
  const MatrixView profiles = polar_.profiles(densities, range, scratch);
  const Index rows = count_of(grid_->rows());
  for (int l = range.first; l < range.last; ++l) {
    const Matrix& table = *tables_[l - order_];
    multiply(profiles.middleCols((l - range.first) * rows + first_rows_[l - order_], table.rows()), table,
             coefficients.middleCols(size({range.first, l}), table.cols()));
  }
}

Matrix Channel::project(const PlaneDensities& densities) const {
  Matrix coefficients(densities.count, size());
  ProjectionScratch scratch;
  project(densities, degrees(), coefficients, scratch);
  return coefficients;
}

Matrix Channel::project(const Matrix& densities) const {
  const ProductBlock block{&densities, grid_->weights().data(), 1};
  return project(products_of({&block, 1}));
}

Matrix Channel::synthesize(const Matrix& coefficients) const {
  const Index rows = count_of(grid_->rows());
  Matrix profiles(coefficients.rows(), rows * count_of(tables_));
  for (int k = 0; k < count_of(tables_); ++k) {
    const Matrix& table = *tables_[k];
    multiply(coefficients.middleCols(offsets_[k], table.cols()), table.transpose(),
             profiles.middleCols(k * rows + first_rows_[k], table.rows()));
  }
  return polar_.synthesize(profiles);
}

long function_count(const Cutoffs& cutoffs) {
  long count = 0;
  for (int order = 0; order < count_of(cutoffs); ++order) {
    count += (order == 0 ? 1 : 2) * std::accumulate(cutoffs[order].begin(), cutoffs[order].end(), 0L);
  }
  return count;
}

int highest_degree(const Cutoffs& cutoffs) {
  int degree = 0;
  for (int order = 0; order < count_of(cutoffs); ++order)
    degree = std::max(degree, order + count_of(cutoffs[order]) - 1);
  return degree;
}

double channel_bytes(const AxialGrid& grid, const SeparableSet& set, const Cutoffs& cutoffs) {
  Index rule_points = 0;
  for (const Rule& rule : grid.rules()) rule_points += rule.nodes.size() / 2;
  Index entries = 0;
  for (int order = 0; order < count_of(cutoffs); ++order) {
    entries += rule_points * count_of(cutoffs[order]);
    for (int k = 0; k < count_of(cutoffs[order]) && order < distinct_orders(set, cutoffs); ++k)
      entries += Index{cutoffs[order][k]} * grid.rows_for(order + k).second;
  }
  return 8 * static_cast<double>(entries);
}

std::vector<Channel> make_channels(const AxialGrid& grid, const SeparableSet& set, const Cutoffs& cutoffs) {
  const int distinct = distinct_orders(set, cutoffs);
  std::vector<RadialTables> tables(cutoffs.size());
  std::vector<std::pair<int, int>> tasks;
  for (int order = 0; order < distinct; ++order) {
    tables[order].resize(cutoffs[order].size());
    for (int k = 0; k < count_of(cutoffs[order]); ++k) tasks.emplace_back(order, k);
  }
  parallel_for(tasks.size(), [&](int task, int) {
    const auto [order, k] = tasks[task];
    tables[order][k] = std::make_shared<Matrix>(radial_table(grid, set, cutoffs[order][k], order + k, order));
  });
  for (int order = distinct; order < count_of(cutoffs); ++order)
    tables[order].assign(tables[0].end() - count_of(cutoffs[order]), tables[0].end());
  std::vector<Channel> channels(cutoffs.size(), Channel(grid, 0, {}));
  parallel_for(cutoffs.size(),
               [&](int order, int) { channels[order] = Channel(grid, order, tables[order]); });
  return channels;
}

}  // namespace orthofit::inline axial
