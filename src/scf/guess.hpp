#pragma once

#include "scf/fock.hpp"

namespace orthofit::inline scf {

/// The Fock matrix of the superposed free atoms.
Matrix atomic_fock(FockBuilder& builder);

/// Its eigenvectors, or those of another, for every manifold.
Matrices orbitals_of(const System& system, const Matrix& fock);

/// From the coefficients that the occupied orbitals of each manifold had at a nearby geometry.
Matrices carried_guess(const System& system, const Matrices& occupied);

}  // namespace orthofit::inline scf
