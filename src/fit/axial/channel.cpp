#include "fit/axial/channel.hpp"

#include <numeric>

#include "special/harmonics.hpp"
#include "support/parallel.hpp"
#include "support/products.hpp"

namespace orthofit {
namespace {

/// How many of l, l + 2, ... lie below `last`.
Index alternate_count(int l, int last) { return std::max(last - l + 1, 0) / 2; }

}  // namespace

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

MatrixView PolarTransform::profiles(std::span<const ProductBlock> blocks, Degrees degrees,
                                    ProjectionScratch& scratch) const {
  const Index rows = count_of(grid_->rows());
  Index width = 0;
  for (const ProductBlock& block : blocks) width += block.left->rows();
  MatrixView result = scratch.profiles.matrix(width, rows * (degrees.last - degrees.first));
  for (Index i = 0; i < rows; ++i) {
    const auto& row = grid_->rows()[i];
    const int last = std::min(degrees.last, row.degree + 1);
    if (last <= degrees.first) continue;
    const Matrix& legendre = legendre_[row.rule];
    const Index half = legendre.rows();
    double* sums = scratch.sums.matrix(width, half).data();
    double* differences = scratch.differences.matrix(width, half).data();
    Index at = 0;
    for (const auto& [left, right, stride] : blocks) {
      fold_columns(left->rows(), half, left->col(row.offset).data(), left->rows(),
                   right + row.offset * stride, stride, sums + at, differences + at, width);
      at += left->rows();
    }
    for (int l = degrees.first; l < std::min(degrees.first + 2, last); ++l) {
      const int column = l - degrees_.first;
      small_gemm(width, alternate_count(l, last), half, column % 2 == 0 ? sums : differences, width,
                 {&legendre(0, column), 1, 2 * half}, &result(0, (l - degrees.first) * rows + i),
                 2 * rows * width);
    }
  }
  return result;
}

Matrix PolarTransform::synthesize(const Matrix& profiles) const {
  const Index rows = count_of(grid_->rows());
  const Index width = profiles.rows();
  Matrix values = Matrix::Zero(width, grid_->size());
  Scratch scratch;
  for (Index i = 0; i < rows; ++i) {
    const auto& row = grid_->rows()[i];
    const int last = std::min(degrees_.last, row.degree + 1);
    const Matrix& legendre = legendre_[row.rule];
    const Index half = legendre.rows();
    MatrixView part = scratch.matrix(width, half);
    for (int parity = 0; parity < std::min(2, last - degrees_.first); ++parity) {
      small_gemm(width, half, alternate_count(degrees_.first + parity, last), &profiles(0, parity * rows + i),
                 2 * rows * width, {&legendre(0, parity), 2 * half, 1}, part.data(), width);
      values.middleCols(row.offset, half) += part;
      values.middleCols(row.offset + half, half) += (1 - 2 * parity) * part.rowwise().reverse();
    }
  }
  return values;
}

Matrix radial_table(const AxialGrid& grid, const SeparableSet& set, int count, int l, int order) {
  const auto [first, rows] = grid.rows_for(l);
  if (count == 0 || rows == 0) return Matrix(rows, count);
  // Subnormal numbers would slow the products down.
  return set.potentials(count, l, order, grid.radial().segment(first, rows)).unaryExpr([](double value) {
    return std::abs(value) < 1e-50 ? 0 : value;
  });
}

Channel::Channel(const AxialGrid& grid, int order, RadialTables tables)
    : grid_(&grid), order_(order), tables_(std::move(tables)), polar_(grid, degrees()), offsets_{0} {
  for (int l = order; l < degrees().last; ++l) {
    first_rows_.push_back(grid.rows_for(l).first);
    offsets_.push_back(offsets_.back() + tables_[l - order]->cols());
  }
}

void Channel::project(std::span<const ProductBlock> blocks, Degrees range, Eigen::Ref<Matrix> coefficients,
                      ProjectionScratch& scratch) const {
  const MatrixView profiles = polar_.profiles(blocks, range, scratch);
  const Index rows = count_of(grid_->rows());
  for (int l = range.first; l < range.last; ++l) {
    const Matrix& table = *tables_[l - order_];
    multiply(profiles.middleCols((l - range.first) * rows + first_rows_[l - order_], table.rows()), table,
             coefficients.middleCols(size({range.first, l}), table.cols()));
  }
}

Matrix Channel::project(const Matrix& densities) const {
  Matrix coefficients(densities.rows(), size());
  const ProductBlock block{&densities, grid_->weights().data(), 1};
  ProjectionScratch scratch;
  project({&block, 1}, degrees(), coefficients, scratch);
  return coefficients;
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

std::vector<Channel> make_channels(const AxialGrid& grid, const SeparableSet& set, const Cutoffs& cutoffs) {
  // A spherical set has the same radial functions, and the same cut-offs, for every M.
  const bool shared = set.coordinates() == Coordinates::spherical;
  std::vector<RadialTables> tables(cutoffs.size());
  std::vector<std::pair<int, int>> tasks;
  for (int order = 0; order < (shared ? 1 : count_of(cutoffs)); ++order) {
    tables[order].resize(cutoffs[order].size());
    for (int k = 0; k < count_of(cutoffs[order]); ++k) tasks.emplace_back(order, k);
  }
  parallel_for(tasks.size(), [&](int task, int) {
    const auto [order, k] = tasks[task];
    tables[order][k] = std::make_shared<Matrix>(radial_table(grid, set, cutoffs[order][k], order + k, order));
  });
  std::vector<Channel> channels;
  for (int order = 0; order < count_of(cutoffs); ++order) {
    if (shared && order > 0)
      tables[order].assign(tables[0].end() - count_of(cutoffs[order]), tables[0].end());
    channels.emplace_back(grid, order, tables[order]);
  }
  return channels;
}

}  // namespace orthofit
