#include "grid/batch_pass.hpp"

#include <algorithm>
#include <numeric>

namespace orthofit::inline grid {
namespace {

/// Whole tiles of small_gemm and of small_dots.
constexpr int panel_width = 12;

}  // namespace

BatchLayout BatchLayout::of(const PointValues& orbitals, const PointValues::Selection& near,
                            const Vector& norms, double pair_threshold) {
  std::vector<int> order(near.shells.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return -norms[k]; });
  std::vector<int> shells;
  std::vector<double> sizes;
  for (const int k : order) {
    if (norms[k] * norms[order[0]] < pair_threshold) break;
    shells.push_back(near.shells[k]);
    sizes.resize(sizes.size() + orbitals.basis().shells()[shells.back()].size(), norms[k]);
  }
  BatchLayout layout{orbitals.arrange(shells), {}};
  for (int first = 0, partners = count_of(sizes); first < count_of(sizes); first += panel_width) {
    while (partners > 1 && sizes[partners - 1] * sizes[first] < pair_threshold) --partners;
    layout.panels.push_back({first, std::min(panel_width, count_of(sizes) - first), partners});
  }
  return layout;
}

template <class T>
void BatchPass<T>::load(const MatrixRef& points, const BatchLayout& layout) {
  layout_ = &layout;
  points_ = points.rows();
  values_ = orbitals_->values(layout.selection, points, ingredients_ > density_only, workspace_).data();
}

template <class T>
auto BatchPass<T>::gather(const MatrixOf<T>& matrix, const Panel& panel, Index rows) -> View {
  const int* functions = layout_->selection.functions.data();
  View block = block_.matrix(rows, panel.width);
  for (Index j = 0; j < panel.width; ++j) {
    const T* column = &matrix(0, functions[panel.first + j]);
    T* out = &block(0, j);
    for (Index i = 0; i < rows; ++i) out[i] = column[functions[i]];
  }
  return block;
}

template <class T>
auto BatchPass<T>::gather_orbitals(const BatchDensity<T>& density) -> View {
  Index products = 0;
  for (const Panel& panel : layout_->panels) products += Index{panel.width} * panel.partners;
  const Index count = density.orbitals.cols();
  // With tau, four products with the orbitals stand against two and a half with the matrix.
  const bool cheaper = (ingredients_ == with_tau ? 8 : 10) * count * size() < 5 * products;
  View block = block_.matrix(size(), cheaper ? count : 0);
  if (block.size() > 0) block = density.orbitals(layout_->selection.functions, Eigen::indexing::all);
  return block;
}

template <class T>
void BatchPass<T>::add_squares(const MatrixOf<T>& matrix, int from, int to, double factor, T* out) {
  for (const Panel& panel : layout_->panels) {
    View block = gather(matrix, panel, std::min(panel.partners, panel.first + panel.width));
    block.bottomRows(std::max<Index>(block.rows() - panel.first, 0)) /= 2;
    View half = half_.matrix(points_, panel.width);
    for (int k = from; k < to; ++k) {
      multiply(part(k).leftCols(block.rows()), block, half);
      add_row_dots(points_, panel.width, 2 * factor, half.data(), columns(k, panel), out);
    }
  }
}

template <class T>
void BatchPass<T>::density_from_orbitals(const View& coefficients, View field) {
  const Index count = coefficients.cols();
  View orbitals = thin_.matrix(points_, count);
  multiply(part(0), coefficients, orbitals);
  add_row_dots(points_, count, 1, orbitals.data(), orbitals.data(), field.data());
  if (ingredients_ == with_tau) {
    View slopes = half_.matrix(points_, count);
    for (int k = 1; k < 4; ++k) {
      multiply(part(k), coefficients, slopes);
      add_row_dots(points_, count, 2, orbitals.data(), slopes.data(), &field(0, k));
      add_row_dots(points_, count, 0.5, slopes.data(), slopes.data(), &field(0, 4));
    }
    return;
  }
  for (const Panel& panel : layout_->panels) {
    View half = half_.matrix(points_, panel.width);
    multiply(orbitals, coefficients.middleRows(panel.first, panel.width).transpose(), half);
    for (int k = 1; k < 4; ++k)
      add_row_dots(points_, panel.width, 2, half.data(), columns(k, panel), &field(0, k));
  }
}

template <class T>
void BatchPass<T>::density(const BatchDensity<T>& density, Eigen::Ref<Matrix> field) {
  View own = field_.matrix(points_, ingredients_);
  own.setZero();
  // Orbitals hold every product, so they would undo the screening, and J would not be linear.
  if (ingredients_ == density_only) {
    add_squares(density.matrix, 0, 1, 1, own.data());
  } else if (const View orbitals = gather_orbitals(density); orbitals.size() > 0) {
    density_from_orbitals(orbitals, own);
  } else {
    for (const Panel& panel : layout_->panels) {
      View half = half_.matrix(points_, panel.width);
      multiply(part(0).leftCols(panel.partners), gather(density.matrix, panel, panel.partners), half);
      for (int k = 0; k < 4; ++k)
        add_row_dots(points_, panel.width, k == 0 ? 1 : 2, half.data(), columns(k, panel), &own(0, k));
    }
    if (ingredients_ == with_tau) add_squares(density.matrix, 1, 4, 0.5, &own(0, 4));
  }
  field = density.scale * own.template cast<double>();
}

template <class T>
void BatchPass<T>::load_base(const MatrixOf<T>& base) {
  View block = block_.matrix(size(), base.cols());
  block = base(layout_->selection.functions, Eigen::indexing::all);
  View values = base_.matrix(points_, 4 * base.cols());
  if (size() == 0) return;
  for (int k = 0; k < std::min<int>(ingredients_, 4); ++k)
    multiply(part(k), block, values.middleCols(k * base.cols(), base.cols()));
}

template <class T>
void BatchPass<T>::transition(const MatrixOf<T>& factor, Eigen::Ref<Matrix> field) {
  const Index count = factor.cols();
  if (size() == 0 || count == 0) return static_cast<void>(field.setZero());
  View block = block_.matrix(size(), count);
  block = factor(layout_->selection.functions, Eigen::indexing::all);
  View base = base_.matrix(points_, 4 * count);
  View own = field_.matrix(points_, ingredients_);
  View moved = thin_.matrix(points_, count);
  own.setZero();
  multiply(part(0), block, moved);
  for (int k = 0; k < std::min<int>(ingredients_, 4); ++k)
    add_row_dots(points_, count, 2, moved.data(), &base(0, k * count), &own(0, k));
  for (int k = 1; ingredients_ == with_tau && k < 4; ++k) {
    multiply(part(k), block, moved);
    add_row_dots(points_, count, 2, moved.data(), base.data(), &own(0, k));
    add_row_dots(points_, count, 1, moved.data(), &base(0, k * count), &own(0, 4));
  }
  for (int p = 0; ingredients_ == with_gradient && p < count_of(layout_->panels); ++p) {
    const Panel& panel = layout_->panels[p];
    View half = half_.matrix(points_, panel.width);
    multiply(base.leftCols(count), block.middleRows(panel.first, panel.width).transpose(), half);
    for (int k = 1; k < 4; ++k)
      add_row_dots(points_, panel.width, 2, half.data(), columns(k, panel), &own(0, k));
  }
  field = own.template cast<double>();
}

template <class T>
void BatchPass<T>::scatter(const View& block, const Panel& panel, Index halved_from, double factor,
                           Matrix& sum) const {
  const int* functions = layout_->selection.functions.data();
  const Index whole = std::min(halved_from, block.rows());
  for (Index j = 0; j < panel.width; ++j) {
    double* column = &sum(0, functions[panel.first + j]);
    const T* in = block.col(j).data();
    for (Index i = 0; i < whole; ++i) column[functions[i]] += factor * in[i];
    for (Index i = whole; i < block.rows(); ++i) column[functions[i]] += factor / 2 * in[i];
  }
}

template <class T>
void BatchPass<T>::add_triangle(int from, int to, const T* weights, double factor, Matrix& sum) {
  for (const Panel& panel : layout_->panels) {
    View weighted = half_.matrix(points_, panel.width);
    View block = block_.matrix(std::min(panel.partners, panel.first + panel.width), panel.width);
    View more = thin_.matrix(block.rows(), panel.width);
    for (int k = from; k < to; ++k) {
      weigh_rows(points_, panel.width, 1, columns(k, panel), 0, weights, weighted.data());
      small_dots(block.rows(), panel.width, points_, part(k).data(), weighted.data(),
                 (k == from ? block : more).data());
      if (k > from) block += more;
    }
    scatter(block, panel, panel.first, factor, sum);
  }
}

template <class T>
void BatchPass<T>::add_half_matrix(const MatrixRef& potential, Matrix& sum) {
  const double scale = std::is_same_v<T, float> ? max_abs(potential) : 1;
  if (scale == 0) return;
  View weights = field_.matrix(points_, ingredients_);
  weights = rounded<T>(potential / scale);
  if (ingredients_ == density_only) return add_triangle(0, 1, weights.data(), scale, sum);
  weights.col(0) /= 2;
  for (const Panel& panel : layout_->panels) {
    View weighted = half_.matrix(points_, panel.width);
    View block = block_.matrix(panel.partners, panel.width);
    weigh_rows(points_, panel.width, 4, columns(0, panel), points_ * size(), weights.data(), weighted.data());
    small_dots(block.rows(), panel.width, points_, values_, weighted.data(), block.data());
    scatter(block, panel, size(), scale, sum);
  }
  if (ingredients_ == with_tau) add_triangle(1, 4, &weights(0, 4), scale / 2, sum);
}

template <class T>
void BatchPass<T>::apply(const BatchDensity<T>& density, const View& values, View out) {
  if (const View coefficients = gather_orbitals(density); coefficients.size() > 0) {
    View orbitals = thin_.matrix(points_, coefficients.cols());
    multiply(values, coefficients, orbitals);
    return multiply(orbitals, coefficients.transpose(), out);
  }
  for (const Panel& panel : layout_->panels) {
    multiply(values.leftCols(panel.partners), gather(density.matrix, panel, panel.partners),
             out.middleCols(panel.first, panel.width));
  }
}

template <class T>
void BatchPass<T>::add_slopes(const MatrixRef& points, const BatchDensity<T>& density,
                              const MatrixRef& potential, Matrix& by_atom,
                              // NOLINTNEXTLINE(performance-unnecessary-value-param): a view to write through
                              Eigen::Ref<Matrix> by_point) requires std::is_same_v<T, double> {
  const Index stride = points_ * size();
  if (stride == 0) return;
  View weights = field_.matrix(points_, ingredients_);
  weights = 2 * density.scale * potential;
  const int parts = ingredients_ == with_tau ? 4 : 1;
  T* z = pulls_.matrix(stride, 1 + parts).data();
  T* x = z + stride;
  for (int k = 0; k < parts; ++k) apply(density, part(k), {x + k * stride, points_, size()});
  if (ingredients_ == with_gradient) {
    View weighted = half_.matrix(points_, size());
    weigh_rows(points_, size(), 4, values_, stride, weights.data(), weighted.data());
    apply(density, weighted, {z, points_, size()});
  } else {
    weigh_rows(points_, size(), parts, x, stride, weights.data(), z);
  }
  if (ingredients_ == with_tau) weights.col(4) /= 2;
  orbitals_->add_slopes(layout_->selection, points,
                        {z, x, weights.data() + points_, ingredients_ - 1, stride}, by_atom, by_point,
                        workspace_);
}

// Clang 14 would instantiate add_slopes with the whole class, in spite of its constraint.
template void BatchPass<float>::load(const MatrixRef&, const BatchLayout&);
template void BatchPass<float>::density(const BatchDensity<float>&, Eigen::Ref<Matrix>);
template void BatchPass<float>::add_half_matrix(const MatrixRef&, Matrix&);
template void BatchPass<float>::load_base(const MatrixOf<float>&);
template void BatchPass<float>::transition(const MatrixOf<float>&, Eigen::Ref<Matrix>);
template class BatchPass<double>;

}  // namespace orthofit::inline grid
