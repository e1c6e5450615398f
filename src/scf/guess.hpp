#pragma once

#include "scf/fock.hpp"

namespace orthofit {

/// The orbitals in the field of the superposed free atoms.
Matrices atomic_guess(FockBuilder& builder);

/// From the coefficients that the occupied orbitals of each set had at a nearby geometry.
Matrices carried_guess(const System& system, const Matrices& occupied);

}  // namespace orthofit
