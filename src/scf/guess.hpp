#pragma once

#include "scf/fock.hpp"

namespace orthofit::inline scf {

/// The Fock matrix of the superposed free atoms.
Matrix atomic_fock(FockBuilder& builder);

/// Its eigenvectors, or those of another, for every manifold.
Matrices orbitals_of(const System& system, const Matrix& fock);

/// From the occupied orbitals of each manifold at a nearby geometry, or in another basis. `overlap` is
/// between our functions and theirs.
Matrices carried_guess(const System& system, const Matrices& occupied, const Matrix& overlap);

}  // namespace orthofit::inline scf
