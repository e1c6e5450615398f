// Weights that share space out among the atoms.
#pragma once

#include "orbitals/geometry.hpp"

namespace orthofit {

/// The row of the periodic table, from 1, and no more than 4.
int period_of(int element);

/// For a compact group of points (rows), the weight of each one's owner.
class Partition {
 public:
  explicit Partition(const Molecule& molecule);

  struct Weights {
    /// Becke's cells, for integration. As Laqua, Kussmann and Ochsenfeld do, atoms farther apart than a few
    /// bohr are treated as if they were that close, which gives each cell a finite range.
    Array cells;
    /// Stockholder shares of exp(-2r)/r, which are smoother in angle: for expansion in harmonics.
    Array shares;
  };

  [[nodiscard]] Weights weights(const MatrixRef& points, const int* owners) const;

 private:
  Matrix positions_;
  Array sizes_;
  Array strengths_;
  Matrix inverse_distances_;
};

}  // namespace orthofit
