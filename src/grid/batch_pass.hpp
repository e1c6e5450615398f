// The work on one batch of points: from density matrices to fields, and from potentials back to matrices.
// Each is a few matrix products.
#pragma once

#include "grid/molecular_grid.hpp"
#include "orbitals/densities.hpp"
#include "orbitals/point_values.hpp"

namespace orthofit::inline grid {

/// What a field on the grid holds, by its number of columns: the density; its gradient as well; and after
/// those the kinetic energy density tau = sum |grad psi|^2 / 2. A potential holds the derivatives of an
/// energy by these, quadrature weights included.
enum Ingredients { density_only = 1, with_gradient = 4, with_tau = 5 };

/// Points x ingredients, for each density matrix.
using Fields = std::vector<Matrix>;

/// Serves one thread.
class BatchPass {
 public:
  struct Batch {
    MatrixRef points;
    const PointValues::Selection& selection;
    const double* radial;  ///< The radial parts with their slopes, if they were kept.
    const double* volumes;
  };

  /// For the density alone, a product of two functions is left out where it holds less charge than
  /// `pair_threshold`.
  BatchPass(const PointValues& orbitals, Ingredients ingredients, double pair_threshold);

  /// Evaluates the orbitals for the calls below.
  void load(const Batch& batch);

  /// Writes points x ingredients. The density is symmetric, and has its matrix at hand.
  void density(const Density& density, Eigen::Ref<Matrix> field);

  /// Adds a matrix H such that H + H^T is that of the potential.
  void add_half_matrix(const MatrixRef& potential, Matrix& sum);

  /// Adds the derivative of sum(potential * density) by the position of each function (rows). Needs
  /// gradients.
  void add_gradient(const Density& density, const Eigen::Ref<const Vector>& potential, Matrix& sum);

 private:
  /// Consecutive functions: where they start in the batch and in the basis.
  struct Run {
    int first;
    int source;
    int length;
  };

  /// Columns from `first` to before `last`, whose products with the columns before `partners` matter.
  struct Panel {
    Index first;
    Index last;
    Index partners;
  };

  void sort_by_size(const Batch& batch, PointValues::Radial radial);

  [[nodiscard]] Index size() const { return count_of(functions_); }
  /// The values, or their derivatives along axis k - 1.
  [[nodiscard]] ConstMatrixView part(int k) const {
    return {values_ + k * points_ * size(), points_, size()};
  }
  /// The rows of the batch's functions: in all columns, or in those of the same functions.
  MatrixView gather(const Matrix& matrix, bool square);

  void density_from_factor(const Matrix& whole, Eigen::Ref<Matrix>& field);
  void density_by_panels(const Matrix& matrix, double* field);
  void add_by_panels(const double* potential, Matrix& sum);

  const PointValues* orbitals_;
  Ingredients ingredients_;
  double pair_threshold_;
  Index points_ = 0;
  const double* values_ = nullptr;
  std::vector<int> functions_;  ///< Of each column.
  std::vector<int> columns_;    ///< The first of each selected shell; -1 if it is left out.
  std::vector<Run> runs_;
  std::vector<Panel> panels_;
  Scratch radial_;
  Scratch storage_;
  Scratch block_;
  Scratch half_;
  Scratch thin_;
};

}  // namespace orthofit::inline grid
