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

/// The functions of a batch in order of falling size, so that the products that matter fill a corner of their
/// matrix. In a large molecule that is a small part of it.
struct BatchLayout {
  /// The columns from `first` on, whose products with the columns before `partners` matter.
  struct Panel {
    int first;
    int width;
    int partners;
  };

  /// A product of two functions is left out where it holds less charge than the threshold.
  static BatchLayout of(const PointValues& orbitals, const PointValues::Selection& near, const Vector& norms,
                        double pair_threshold);

  PointValues::Selection selection;
  std::vector<Panel> panels;
};

/// A symmetric density: `scale` times the matrix, and unless the orbitals are empty, times their square.
template <class T>
struct BatchDensity {
  MatrixOf<T> matrix;
  MatrixOf<T> orbitals;
  double scale = 1;
};

/// Serves one thread, and works in the precision of T.
template <class T>
class BatchPass {
 public:
  BatchPass(const PointValues& orbitals, Ingredients ingredients)
      : orbitals_(&orbitals), ingredients_(ingredients) {}

  /// Evaluates the orbitals for the calls below, and keeps a reference to the layout.
  void load(const MatrixRef& points, const BatchLayout& layout);

  /// Writes points x ingredients.
  void density(const BatchDensity<T>& density, Eigen::Ref<Matrix> field);

  /// Evaluates a few orbitals, for the next call.
  void load_base(const MatrixOf<T>& base);
  /// The field of X base^T + base X^T. Unlike that of a matrix, it dies out with the orbitals of the base.
  void transition(const MatrixOf<T>& factor, Eigen::Ref<Matrix> field);

  /// Adds a matrix H such that H + H^T is that of the potential.
  void add_half_matrix(const MatrixRef& potential, Matrix& sum);

  /// Adds the derivatives of sum(potential * field) by the positions of the atoms and of the points.
  void add_slopes(const MatrixRef& points, const BatchDensity<T>& density, const MatrixRef& potential,
                  Matrix& by_atom, Eigen::Ref<Matrix> by_point) requires std::is_same_v<T, double>;

 private:
  using View = Eigen::Map<MatrixOf<T>>;
  using Panel = BatchLayout::Panel;

  [[nodiscard]] Index size() const { return count_of(layout_->selection.functions); }
  /// The values, or their derivatives along axis k - 1.
  [[nodiscard]] View part(int k) const { return {values_ + k * points_ * size(), points_, size()}; }
  [[nodiscard]] const T* columns(int k, const Panel& panel) const {
    return values_ + (k * size() + panel.first) * points_;
  }

  /// The first rows of a panel.
  View gather(const MatrixOf<T>& matrix, const Panel& panel, Index rows);
  /// The rows of the batch's functions, if that is the cheaper way, or else nothing.
  View gather_orbitals(const BatchDensity<T>& density);
  /// Adds the quadratic forms of the parts from `from` to before `to`, from one triangle of the matrix.
  void add_squares(const MatrixOf<T>& matrix, int from, int to, double factor, T* out);
  /// The transpose of that.
  void add_triangle(int from, int to, const T* weights, double factor, Matrix& sum);
  void scatter(const View& block, const Panel& panel, Index halved_from, double factor, Matrix& sum) const;
  void density_from_orbitals(const View& coefficients, View field);
  /// Points x functions, times the density.
  void apply(const BatchDensity<T>& density, const View& values, View out);

  const PointValues* orbitals_;
  Ingredients ingredients_;
  const BatchLayout* layout_ = nullptr;
  Index points_ = 0;
  T* values_ = nullptr;
  PointValues::Workspace<T> workspace_;
  ScratchOf<T> block_;
  ScratchOf<T> half_;
  ScratchOf<T> thin_;
  ScratchOf<T> field_;
  ScratchOf<T> pulls_;
  ScratchOf<T> base_;
};

}  // namespace orthofit::inline grid
