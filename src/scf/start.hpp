// Where an SCF starts, and in which symmetry.
#pragma once

#include "scf/calculation.hpp"
#include "scf/state/search.hpp"

namespace orthofit::inline scf {

struct Start {
  Solution solution;  ///< Its orbitals and blocking only.
  Matrix guess;       ///< The Fock matrix whose levels they are. Empty if they were given.
};

Start make_start(FockBuilder& builder, const CalculationOptions& options);

}  // namespace orthofit::inline scf
