// The three-index tensor (P|mu nu), sparse by pair, and its product with orbitals.
#pragma once

#include "integrals/tensor/auxiliary_rows.hpp"

namespace orthofit::inline tensor {

template <class T>
using MatrixOf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// In the precision of T, without the numbers whose products would be subnormal and therefore slow.
template <class T, class Values>
auto rounded(const Values& values) {
  // Adding and subtracting this leaves multiples of 2^-40.
  constexpr double shift = std::is_same_v<T, float> ? 0x1.8p12 : 0;
  return (values.array() + shift - shift).template cast<T>().matrix();
}

/// Its entries are not set. It asks for huge pages, which halves the time of filling a large one.
template <class T>
MatrixOf<T> large_matrix(Index rows, Index columns);

/// X(P, i, mu) = sum_nu tensor(P, mu nu) orbitals(i, nu), at out[P + stride (i + orbitals.rows() mu)].
/// The tensor has `rows` rows, and the columns of the pairs.
template <class T>
void half_transform(const OrbitalPairs& pairs, const T* tensor, Index rows, const MatrixOf<T>& orbitals,
                    T* out, Index stride);

/// The rows of some slabs, laid end to end.
Index rows_of(std::span<const AuxiliaryRows::Slab> slabs);

/// The same for those rows, from integrals that it makes as it goes. `integrals` is working space.
template <class T>
void half_transform(const OrbitalPairs& pairs, std::span<const AuxiliaryRows::Slab> slabs,
                    const MatrixOf<T>& orbitals, T* out, MatrixOf<T>& integrals);

}  // namespace orthofit::inline tensor
