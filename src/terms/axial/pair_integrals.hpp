// The fit's own two-electron integrals, summed over its functions once and kept. J and K are then the same as
// from a projection, to rounding error, but need no grid.
//
// The azimuth is analytic, so the integrals are those of plane functions and are few. Heavy atoms occupy much
// of their basis, and projecting all pairs then costs little more than one K. Matrices are in the frame.
#pragma once

#include "terms/axial/pairs.hpp"

namespace orthofit::inline axial {

class PairIntegrals {
 public:
  /// `table` has the values of basis.combinations().
  PairIntegrals(PairBasis basis, PlaneTable table, const AxialGrid& grid,
                const std::vector<Channel>& channels);

  struct Cost {
    double work = 0;  ///< In multiplications of a projection.
    double kept_bytes = 0;
    double passing_bytes = 0;
  };
  static Cost cost(const PairBasis& basis, const AxialGrid& grid, const std::vector<Channel>& channels);

  // Blocks of the density that stay below `negligible` are skipped.
  [[nodiscard]] Matrix coulomb(const Matrix& density, double negligible) const;
  [[nodiscard]] Matrix exchange(const Matrix& density, double negligible) const;

 private:
  /// Between two blocks of the same parity; its transpose is not kept.
  struct Tile {
    int order;
    PairBlock rows;
    PairBlock columns;
    bool diagonal;
    Matrix values = {};
  };

  /// A diagonal tile counts by half, since the caller adds the transposes.
  void add_exchange(const Tile& tile, const Matrix& density, double negligible, Matrix& sum) const;

  PairBasis basis_;
  std::vector<Tile> tiles_;
};

}  // namespace orthofit::inline axial
