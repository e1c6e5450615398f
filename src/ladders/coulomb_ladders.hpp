// The functions of the coarse level, generated from the orbital basis and the free atoms. There is no table.
#pragma once

#include "integrals/contracted/ladder.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit::inline ladders {

/// One even-tempered ladder on each atom, with no l above `degree`.
Ladders generate_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms, int degree = max_ladder_l);

}  // namespace orthofit::inline ladders
