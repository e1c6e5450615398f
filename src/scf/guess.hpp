#pragma once

#include "scf/fock.hpp"

namespace orthofit {

/// The orbitals in the field of the superposed free atoms.
Matrices atomic_guess(FockBuilder& builder);

}  // namespace orthofit
