// The two passes between matrices and a molecular grid: densities on its points, and the matrices of
// potentials given there. Each is a few matrix products for each batch.
#pragma once

#include "grid/molecular_grid.hpp"
#include "orbitals/point_values.hpp"

namespace orthofit {

/// What a field on the grid holds, by its number of columns: the density; its gradient as well; and after
/// those the kinetic energy density tau = sum |grad psi|^2 / 2. A potential holds the derivatives of an
/// energy by these, quadrature weights included.
enum Ingredients { density_only = 1, with_gradient = 4, with_tau = 5 };

class Integrator {
 public:
  Integrator(const Basis& basis, const GridSizes& sizes, double threshold);

  /// What such an integrator and `columns` fields on its grid need, without the cache.
  static double bytes_needed(const Basis& basis, const GridSizes& sizes, int columns);

  /// Keeps the radial parts of the orbitals for as many batches as fit; the others are recomputed.
  void fill_cache(double bytes, bool gradients);

  [[nodiscard]] const Basis& basis() const { return values_.basis(); }
  [[nodiscard]] const MolecularGrid& grid() const { return grid_; }

  /// Points x ingredients, for each density matrix. Only its symmetric part counts.
  [[nodiscard]] std::vector<Matrix> densities(const std::vector<Matrix>& matrices,
                                              Ingredients ingredients) const;

  /// The derivative of the energy by each density matrix.
  [[nodiscard]] std::vector<Matrix> matrices(const std::vector<Matrix>& potentials) const;

  /// The derivative by the positions of the atoms (rows), as their orbitals move over the fixed grid.
  [[nodiscard]] Matrix orbital_gradient(const Matrix& density, const Vector& potential) const;

 private:
  struct Workspace {
    Scratch radial;
    Scratch values;
    Scratch block;
    Scratch half;
    Scratch orbitals;
  };

  MatrixView orbitals_on(int batch, bool gradients, Workspace& workspace) const;

  MolecularGrid grid_;
  PointValues values_;
  std::vector<PointValues::Selection> selections_;
  std::vector<Vector> cache_;
  bool cached_slopes_ = false;
};

}  // namespace orthofit
