// The part of the three-index tensor that a few localised orbitals reach. It is worked one pair of atoms at a
// time, in the cache, and never stored.
#pragma once

#include "integrals/tensor/auxiliary_rows.hpp"

namespace orthofit::inline tensor {

class NearPairs {
 public:
  /// The products of two blocks, with only their largest Gaussians.
  struct Piece {
    int pair;
    int gaussians;
    std::array<int, 2> corner;  ///< In the tile.
  };

  /// The products of some functions on one atom with some on another, or on the same.
  struct Tile {
    std::array<std::vector<int>, 2> functions;
    std::array<bool, 2> open = {};  ///< Whether that side matters as mu, with the other as nu.
    bool one_atom = false;
    std::vector<Piece> pieces = {};
  };

  /// The term (P|mu nu) L(nu, i) counts if the size of the product, times `inner` of nu and `outer` of mu,
  /// reaches the threshold. Keeps a reference to the pairs.
  NearPairs(const OrbitalPairs& pairs, const Vector& inner, const Vector& outer, double threshold);

  [[nodiscard]] const std::vector<Tile>& tiles() const { return tiles_; }
  /// The mu that any term has, rising.
  [[nodiscard]] const std::vector<int>& functions() const { return functions_; }
  /// The derivatives of Gaussians that each row meets. The time of its integrals follows their number.
  [[nodiscard]] Index derivatives() const;

  /// X(P, i, mu) = sum_nu (P|mu nu) orbitals(i, nu), at (P, i + orbitals.rows() k) for the k-th of those.
  void half_transform(const AuxiliaryRows& rows, const Matrix& orbitals, MatrixView out) const;

  /// Its transpose on one slab and tile: the weights of the tile's integrals in sum(half * X), with the
  /// tile's first side running fastest. `half` holds the rows of that slab.
  void weigh(const Tile& tile, const MatrixRef& half, const Matrix& orbitals, MatrixView out) const;

 private:
  void add_tile(std::span<const int> members, const Vector& inner, const Vector& outer, double threshold);

  const OrbitalPairs& pairs_;
  std::vector<Tile> tiles_;
  std::vector<int> functions_;
  std::vector<int> places_;
};

}  // namespace orthofit::inline tensor
