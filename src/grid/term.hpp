// A term of the energy that is known through the density on a grid. The Integrator turns it into matrices.
#pragma once

#include "grid/molecular_grid.hpp"

namespace orthofit::inline grid {

/// What a field on the grid holds, by its number of columns: the density; its gradient as well; and after
/// those the kinetic energy density tau = sum |grad psi|^2 / 2. A potential holds the derivatives of an
/// energy by these, quadrature weights included.
enum Ingredients { density_only = 1, with_gradient = 4, with_tau = 5 };

/// Points x ingredients, for each density matrix.
using Fields = std::vector<Matrix>;

class GridTerm {
 public:
  virtual ~GridTerm() = default;

  [[nodiscard]] virtual Ingredients ingredients() const = 0;

  /// Whether the potential at a point follows from the fields at that point. Such a term is weighed batch by
  /// batch, from several threads, and needs one pass. Any other is weighed once, between two passes.
  [[nodiscard]] virtual bool local() const = 0;

  /// Turns the fields of the points from `first` on into potentials, and returns their energy. A term that
  /// is not local gets the points of this rank, and returns the energy of all ranks.
  virtual double weigh(const MolecularGrid& grid, Index first, Fields& fields) = 0;
};

}  // namespace orthofit::inline grid
