#include "grid/batch_pass.hpp"

#include <algorithm>
#include <numeric>

namespace orthofit::inline grid {
namespace {

/// Whole tiles of small_gemm, whether its vectors hold two, four or eight numbers.
constexpr Index panel_width = 24;

}  // namespace

BatchPass::BatchPass(const PointValues& orbitals, Ingredients ingredients, double pair_threshold)
    : orbitals_(&orbitals), ingredients_(ingredients), pair_threshold_(pair_threshold) {}

void BatchPass::load(const Batch& batch) {
  const bool gradients = ingredients_ > density_only;
  const bool slopes = gradients || batch.radial != nullptr;
  const std::vector<int>& shells = batch.selection.shells;
  points_ = batch.points.rows();
  const double* radial = batch.radial;
  if (radial == nullptr) {
    double* fresh = radial_.matrix(points_, 2 * count_of(shells)).data();
    orbitals_->radial_parts(batch.selection, batch.points, gradients, fresh);
    radial = fresh;
  }
  functions_.clear();
  columns_.clear();
  runs_.clear();
  if (gradients) {
    const Basis& basis = orbitals_->basis();
    for (const int s : shells) {
      if (functions_.empty() || functions_.back() + 1 != basis.offset(s))
        runs_.push_back({count_of(functions_), basis.offset(s), 0});
      runs_.back().length += basis.shells()[s].size();
      columns_.push_back(count_of(functions_));
      for (int f = basis.offset(s); f < basis.offset(s + 1); ++f) functions_.push_back(f);
    }
  } else {
    sort_by_size(batch, {radial, slopes});
  }
  values_ =
      orbitals_
          ->values(batch.selection, batch.points, {radial, slopes}, {columns_, size(), gradients}, storage_)
          .data();
}

// In order of falling size, the products that matter fill a corner of the matrix. In a large molecule that is
// a small part of it.
void BatchPass::sort_by_size(const Batch& batch, PointValues::Radial radial) {
  const Basis& basis = orbitals_->basis();
  const std::vector<int>& shells = batch.selection.shells;
  const Vector norms = orbitals_->norms(batch.selection, batch.points, radial, batch.volumes);
  std::vector<int> order(shells.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return norms[a] > norms[b]; });
  columns_.assign(shells.size(), -1);
  std::vector<double> sizes;
  for (const int k : order) {
    if (norms[k] * norms[order[0]] < pair_threshold_) break;
    columns_[k] = count_of(functions_);
    for (int f = basis.offset(shells[k]); f < basis.offset(shells[k] + 1); ++f) functions_.push_back(f);
    sizes.resize(functions_.size(), norms[k]);
  }
  panels_.clear();
  Index partners = size();
  for (Index first = 0; first < size(); first += panel_width) {
    while (partners > 1 && sizes[partners - 1] * sizes[first] < pair_threshold_) --partners;
    const Index last = std::min(first + panel_width, size());
    panels_.push_back({first, last, std::min(partners, last)});
  }
}

MatrixView BatchPass::gather(const Matrix& matrix, bool square) {
  MatrixView block = block_.matrix(size(), square ? size() : matrix.cols());
  for (Index j = 0; j < block.cols(); ++j) {
    const double* column = &matrix(0, square ? functions_[j] : j);
    for (const Run& run : runs_) std::copy_n(column + run.source, run.length, &block(run.first, j));
    for (Index i = 0; runs_.empty() && i < size(); ++i) block(i, j) = column[functions_[i]];
  }
  return block;
}

void BatchPass::density(const Density& density, Eigen::Ref<Matrix> field) {
  field.setZero();
  if (size() == 0) return;
  // A factor holds every product, so it would undo the screening, and J would not be linear.
  if (ingredients_ == density_only) return density_by_panels(density.matrix(), field.data());
  if (const Matrix* factor = density.orbitals(); factor != nullptr && 2 * factor->cols() < size())
    return density_from_factor(*factor, field);
  MatrixView block = gather(density.matrix(), true);
  MatrixView half = half_.matrix(points_, size());
  half.noalias() = part(0) * block;
  for (int k = 0; k < 4; ++k)
    add_row_dots(points_, size(), k == 0 ? 1 : 2, half.data(), part(k).data(), &field(0, k));
  if (ingredients_ != with_tau) return;
  // A quadratic form needs one triangle only.
  block.diagonal() /= 2;
  for (int k = 1; k < 4; ++k) {
    half = part(k);
    multiply_by_upper(half, block);
    add_row_dots(points_, size(), 1, half.data(), part(k).data(), &field(0, 4));
  }
}

void BatchPass::density_from_factor(const Matrix& whole, Eigen::Ref<Matrix>& field) {
  const auto add = [&](int column, double factor, const auto& x, const auto& y) {
    add_row_dots(points_, x.cols(), factor, x.data(), y.data(), &field(0, column));
  };
  const MatrixView factor = gather(whole, false);
  MatrixView orbitals = thin_.matrix(points_, factor.cols());
  MatrixView half = half_.matrix(points_, size());
  orbitals.noalias() = part(0) * factor;
  add(0, 1, orbitals, orbitals);
  half.noalias() = orbitals * factor.transpose();
  for (int k = 1; k < 4; ++k) add(k, 2, half, part(k));
  for (int k = 1; k < 4 && ingredients_ == with_tau; ++k) {
    orbitals.noalias() = part(k) * factor;
    add(4, 0.5, orbitals, orbitals);
  }
}

void BatchPass::density_by_panels(const Matrix& matrix, double* field) {
  for (const auto& [first, last, partners] : panels_) {
    MatrixView block = block_.matrix(partners, last - first);
    for (Index j = first; j < last; ++j) {
      const double* column = &matrix(0, functions_[j]);
      double* out = &block(0, j - first);
      for (Index i = 0; i < std::min(j, partners); ++i) out[i] = column[functions_[i]];
      for (Index i = j; i < partners; ++i) out[i] = i == j ? column[functions_[j]] / 2 : 0;
    }
    MatrixView half = half_.matrix(points_, block.cols());
    multiply(part(0).leftCols(partners), block, half);
    add_row_dots(points_, half.cols(), 2, half.data(), values_ + first * points_, field);
  }
}

void BatchPass::add_by_panels(const double* potential, Matrix& sum) {
  for (const auto& [first, last, partners] : panels_) {
    const Index width = last - first;
    MatrixView weighted = half_.matrix(round_up(width, kernel_width), points_);
    weigh_and_transpose(points_, width, values_ + first * points_, potential, weighted.data());
    MatrixView block = block_.matrix(weighted.rows(), partners);
    multiply(weighted, part(0).leftCols(partners), block);
    for (Index i = 0; i < partners; ++i) {
      double* column = &sum(0, functions_[i]);
      if (i >= first) column[functions_[i]] += block(i - first, i) / 2;
      for (Index j = std::max(first, i + 1); j < last; ++j) column[functions_[j]] += block(j - first, i);
    }
  }
}

void BatchPass::add_half_matrix(const MatrixRef& potential, Matrix& sum) {
  if (size() == 0) return;
  if (ingredients_ == density_only) return add_by_panels(potential.data(), sum);
  // Each symmetric term enters by half.
  MatrixView weights = thin_.matrix(points_, ingredients_);
  weights = potential;
  weights.col(0) /= 2;
  MatrixView half = half_.matrix(points_, size());
  MatrixView block = block_.matrix(size(), size());
  weigh_rows(points_, size(), 4, values_, weights.data(), half.data());
  block.noalias() = part(0).transpose() * half;
  if (ingredients_ == with_tau) weights.col(4) /= 2;
  for (int k = 1; k < 4 && ingredients_ == with_tau; ++k) {
    weigh_rows(points_, size(), 1, part(k).data(), &weights(0, 4), half.data());
    add_half_of_symmetric_product(part(k), half, block);
  }
  for (Index j = 0; j < size(); ++j) {
    double* column = &sum(0, functions_[j]);
    for (const Run& run : runs_)
      Vector::Map(column + run.source, run.length) += block.col(j).segment(run.first, run.length);
  }
}

void BatchPass::add_gradient(const Density& density, const Eigen::Ref<const Vector>& potential, Matrix& sum) {
  if (size() == 0) return;
  MatrixView half = half_.matrix(points_, size());
  half.noalias() = part(0) * gather(density.matrix(), true);
  half.array().colwise() *= 2 * potential.array();
  for (int axis = 0; axis < 3; ++axis) {
    for (Index j = 0; j < size(); ++j) sum(functions_[j], axis) -= half.col(j).dot(part(axis + 1).col(j));
  }
}

}  // namespace orthofit::inline grid
