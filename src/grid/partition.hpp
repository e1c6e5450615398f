// Weights that share space out among the atoms.
#pragma once

#include "orbitals/geometry.hpp"

namespace orthofit::inline grid {

/// The row of the periodic table, from 1, and no more than 4.
int period_of(int element);

/// For a compact group of points (rows), the weight of each one's owner.
class Partition {
 public:
  explicit Partition(const Molecule& molecule);
  /// A host's: Becke's own cells, whose range has no end, to rounding. The wall of atom a against b is moved
  /// by shifts(a, b).
  Partition(Matrix positions, Matrix shifts);

  struct Weights {
    /// Becke's cells, for integration. As Laqua, Kussmann and Ochsenfeld do, atoms farther apart than a few
    /// bohr are treated as if they were that close, which gives each cell a finite range.
    Array cells;
    /// Stockholder shares of exp(-2r)/r, which are smoother in angle: for expansion in harmonics.
    Array shares;
  };

  /// The shares are zero unless they are asked for.
  [[nodiscard]] Weights weights(const MatrixRef& points, const int* owners, bool with_shares) const;

  /// The cells alone, for points (columns) in any order.
  [[nodiscard]] Array cells(const MatrixRef& points, const std::vector<int>& owners) const;

  /// A cheap upper bound on the atom's cell function, at points on a sphere around it.
  [[nodiscard]] Array cell_bound(const MatrixRef& points, int atom, double radius) const;

 private:
  struct Neighbours;
  void fill_cell(const Neighbours& near, int k, double least, Array& values) const;
  void measure_distances();

  Matrix positions_;
  Matrix shifts_;  ///< Of the walls between atoms of different sizes.
  Array strengths_;
  double range_;  ///< Of a cell.
  Matrix inverse_distances_;
};

}  // namespace orthofit::inline grid
