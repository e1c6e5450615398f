// The three-index tensor (P|mu nu), sparse by pair, and its product with orbitals.
#pragma once

#include "integrals/tensor/auxiliary_rows.hpp"

namespace orthofit::inline tensor {

/// Its entries are not set. It asks for huge pages, which halves the time of filling a large one.
template <class T>
MatrixOf<T> large_matrix(Index rows, Index columns);

/// Writes the rows of one slab x the columns of the pairs.
template <class T>
void slab_integrals(const OrbitalPairs& pairs, const AuxiliaryRows::Slab& slab, T* out);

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
