#include "grid/integrator.hpp"

#include "support/parallel.hpp"

namespace orthofit {
namespace {

/// Consecutive functions: where they start in the batch and in the basis.
struct Run {
  int first;
  int source;
  int length;
};

std::vector<Run> runs_of(const std::vector<int>& functions) {
  std::vector<Run> runs;
  for (int i = 0; i < count_of(functions); ++i) {
    if (i == 0 || functions[i] != functions[i - 1] + 1) runs.push_back({i, functions[i], 0});
    ++runs.back().length;
  }
  return runs;
}

/// The rows of the functions, in the columns that `column` names.
template <class Column>
MatrixView gather(const Matrix& matrix, const std::vector<int>& functions, Index columns,
                  const Column& column, Scratch& scratch) {
  const std::vector<Run> runs = runs_of(functions);
  MatrixView block = scratch.matrix(count_of(functions), columns);
  for (Index j = 0; j < columns; ++j) {
    for (const Run& run : runs) std::copy_n(&matrix(run.source, column(j)), run.length, &block(run.first, j));
  }
  return block;
}

MatrixView gather_square(const Matrix& matrix, const std::vector<int>& functions, Scratch& scratch) {
  return gather(
      matrix, functions, count_of(functions), [&](Index j) { return functions[j]; }, scratch);
}

/// A symmetric density matrix, and a factor L with D = L L^T if one of few columns exists.
struct Density {
  explicit Density(const Matrix& given)
      : matrix((given + given.transpose()) / 2), factor(thin_cholesky(matrix, given.rows() / 3)) {}

  Matrix matrix;
  std::optional<Matrix> factor;
};

}  // namespace

Integrator::Integrator(const Basis& basis, const GridSizes& sizes, double threshold)
    : grid_(basis.molecule(), sizes), values_(basis, threshold), selections_(grid_.batches().size()) {
  parallel_for(selections_.size(), [&](int b, int) {
    const auto& batch = grid_.batches()[b];
    selections_[b] =
        values_.select(grid_.points().middleRows(batch.first, batch.size), batch.centre, batch.radius);
  });
}

double Integrator::bytes_needed(const Basis& basis, const GridSizes& sizes, int columns) {
  // While the grid is built, its points are held twice.
  const double per_point = std::max(104, 56 + 8 * columns);
  const double n = basis.size();
  const double per_thread = 8 * (2 * n * n + 8 * max_batch_points * n);
  return per_point * static_cast<double>(MolecularGrid::count_points(basis.molecule(), sizes)) +
         thread_count() * per_thread;
}

void Integrator::fill_cache(double bytes, bool gradients) {
  cache_.clear();
  cached_slopes_ = gradients;
  for (const auto& selection : selections_) {
    const Index size = grid_.batches()[cache_.size()].size * count_of(selection.shells) * (gradients ? 2 : 1);
    bytes -= 8.0 * static_cast<double>(size);
    if (bytes < 0) break;
    cache_.emplace_back(size);
  }
  parallel_for(cache_.size(), [&](int b, int) {
    const auto& batch = grid_.batches()[b];
    values_.radial_parts(selections_[b], grid_.points().middleRows(batch.first, batch.size), gradients,
                         cache_[b].data());
  });
}

MatrixView Integrator::orbitals_on(int b, bool gradients, Workspace& workspace) const {
  const auto& batch = grid_.batches()[b];
  const auto points = grid_.points().middleRows(batch.first, batch.size);
  if (b < count_of(cache_) && (cached_slopes_ || !gradients)) {
    return values_.values(selections_[b], points, cache_[b].data(), cached_slopes_, gradients,
                          workspace.values);
  }
  double* radial = workspace.radial.matrix(batch.size, 2 * count_of(selections_[b].shells)).data();
  values_.radial_parts(selections_[b], points, gradients, radial);
  return values_.values(selections_[b], points, radial, gradients, gradients, workspace.values);
}

std::vector<Matrix> Integrator::densities(const std::vector<Matrix>& matrices,
                                          Ingredients ingredients) const {
  const std::vector<Density> inputs(matrices.begin(), matrices.end());
  std::vector<Matrix> fields;
  for (std::size_t k = 0; k < matrices.size(); ++k)
    fields.emplace_back(grid_.size(), static_cast<Index>(ingredients));
  auto workspaces = per_thread<Workspace>();
  parallel_for(selections_.size(), [&](int b, int thread) {
    Workspace& workspace = workspaces[thread];
    const auto& functions = selections_[b].functions;
    const Index first = grid_.batches()[b].first;
    const Index size = grid_.batches()[b].size;
    const Index n = count_of(functions);
    for (Matrix& field : fields) field.middleRows(first, size).setZero();
    if (n == 0) return;
    const MatrixView values = orbitals_on(b, ingredients > density_only, workspace);
    const auto part = [&](int k) { return values.middleCols(k * n, n); };
    for (int d = 0; d < count_of(inputs); ++d) {
      const auto add = [&](int column, double factor, const auto& x, const auto& y) {
        add_row_dots(size, x.cols(), factor, x.data(), y.data(), &fields[d](first, column));
      };
      MatrixView half = workspace.half.matrix(size, n);
      if (inputs[d].factor && 2 * inputs[d].factor->cols() < n) {
        const Index rank = inputs[d].factor->cols();
        const MatrixView factor =
            gather(*inputs[d].factor, functions, rank, std::identity(), workspace.block);
        MatrixView orbitals = workspace.orbitals.matrix(size, rank);
        orbitals.noalias() = part(0) * factor;
        add(0, 1, orbitals, orbitals);
        if (ingredients > density_only) half.noalias() = orbitals * factor.transpose();
        for (int k = 1; k < 4 && ingredients > density_only; ++k) add(k, 2, half, part(k));
        for (int k = 1; k < 4 && ingredients == with_tau; ++k) {
          orbitals.noalias() = part(k) * factor;
          add(4, 0.5, orbitals, orbitals);
        }
        continue;
      }
      MatrixView block = gather_square(inputs[d].matrix, functions, workspace.block);
      if (ingredients > density_only) {
        half.noalias() = part(0) * block;
        for (int k = 0; k < 4; ++k) add(k, k == 0 ? 1 : 2, half, part(k));
      }
      // A quadratic form needs one triangle only.
      block.diagonal() /= 2;
      for (int k = ingredients == density_only ? 0 : 1; k < (ingredients == with_tau ? 4 : 1); ++k) {
        half = part(k);
        multiply_by_upper(half, block);
        add(k == 0 ? 0 : 4, k == 0 ? 2 : 1, half, part(k));
      }
    }
  });
  return fields;
}

std::vector<Matrix> Integrator::matrices(const std::vector<Matrix>& potentials) const {
  if (potentials.empty()) return {};
  const Index total = basis().size();
  const Index ingredients = potentials[0].cols();
  auto sums = per_thread(std::vector<Matrix>(potentials.size(), Matrix::Zero(total, total)));
  auto workspaces = per_thread<Workspace>();
  parallel_for(selections_.size(), [&](int b, int thread) {
    Workspace& workspace = workspaces[thread];
    const auto& functions = selections_[b].functions;
    const auto& batch = grid_.batches()[b];
    const Index n = count_of(functions);
    if (n == 0) return;
    const MatrixView values = orbitals_on(b, ingredients > density_only, workspace);
    const std::vector<Run> runs = runs_of(functions);
    for (int d = 0; d < count_of(potentials); ++d) {
      MatrixView weights = workspace.orbitals.matrix(batch.size, ingredients);
      weights = potentials[d].middleRows(batch.first, batch.size);
      // The block is added to its transpose in the end, so each symmetric term enters by half.
      MatrixView half = workspace.half.matrix(batch.size, n);
      MatrixView block = workspace.block.matrix(n, n);
      if (ingredients == density_only) {
        block.setZero();
      } else {
        weights.col(0) /= 2;
        weigh_rows(batch.size, n, 4, values.data(), weights.data(), half.data());
        block.noalias() = values.leftCols(n).transpose() * half;
      }
      if (ingredients == with_tau) weights.col(4) /= 2;
      for (int k = ingredients == density_only ? 0 : 1; k < (ingredients == with_tau ? 4 : 1); ++k) {
        weigh_rows(batch.size, n, 1, &values(0, k * n), &weights(0, k == 0 ? 0 : 4), half.data());
        add_half_of_symmetric_product(values.middleCols(k * n, n), half, block);
      }
      for (Index j = 0; j < n; ++j) {
        double* column = &sums[thread][d](0, functions[j]);
        for (const Run& run : runs)
          Vector::Map(column + run.source, run.length) += block.col(j).segment(run.first, run.length);
      }
    }
  });
  std::vector<Matrix> results = std::move(sums[0]);
  for (int d = 0; d < count_of(results); ++d) {
    for (int thread = 1; thread < count_of(sums); ++thread) results[d] += sums[thread][d];
    results[d] += Matrix(results[d].transpose());
  }
  return results;
}

Matrix Integrator::orbital_gradient(const Matrix& density, const Vector& potential) const {
  const Matrix symmetric = density + density.transpose();
  auto sums = per_thread<Matrix>(Matrix::Zero(basis().size(), 3));
  auto workspaces = per_thread<Workspace>();
  parallel_for(selections_.size(), [&](int b, int thread) {
    const auto& functions = selections_[b].functions;
    const auto& batch = grid_.batches()[b];
    const Index n = count_of(functions);
    if (n == 0) return;
    const MatrixView values = orbitals_on(b, true, workspaces[thread]);
    MatrixView half = workspaces[thread].half.matrix(batch.size, n);
    half.noalias() = values.leftCols(n) * gather_square(symmetric, functions, workspaces[thread].block);
    half.array().colwise() *= potential.segment(batch.first, batch.size).array();
    for (int axis = 0; axis < 3; ++axis) {
      for (Index j = 0; j < n; ++j)
        sums[thread](functions[j], axis) -= half.col(j).dot(values.col((axis + 1) * n + j));
    }
  });
  return sum_by_atom(basis(), sum_of(std::move(sums)));
}

}  // namespace orthofit
