// The fit in the metric, in double precision, of every product of two columns of L. For D = L L^T that gives
// tr(DK) and K L, which is all that an SCF needs of K (Manzer, Horn, Mardirossian and Head-Gordon, "Fast,
// accurate evaluation of exact exchange: the occ-RI-K algorithm").
#pragma once

#include "integrals/tensor/half_transform.hpp"

namespace orthofit::inline ladders {

/// Of the products (i, j) among `count` orbitals, each of which comes once.
inline Index product_index(Index i, Index j, Index count) {
  const Index low = std::min(i, j);
  return low * (2 * count - low - 1) / 2 + std::max(i, j);
}

struct PairFit {
  double trace = 0;                   ///< tr(DK).
  Matrix action = {};                 ///< K L.
  MatrixOf<float> coefficients = {};  ///< Rows x products.
};

/// Goes through the orbitals in as few batches as the memory allows; each batch makes all integrals anew.
/// The ranks share out the rows, and for the solve the products. They must give the very same orbitals.
PairFit fit_pairs(const OrbitalPairs& pairs, const AuxiliaryRows& rows, const Matrix& orbitals, double memory,
                  const Team& team = {});

/// With less memory, the batches would be too many.
double least_pair_fit_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals,
                            int ranks = 1);

}  // namespace orthofit::inline ladders
