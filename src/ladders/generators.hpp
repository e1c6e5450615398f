// Ladders of Gaussians for the density and for products of orbitals, from the orbital basis and the free
// atoms.
#pragma once

#include "integrals/contracted/ladder.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit::inline ladders {

/// Grade 0 steers the iterations. Each further one leaves about a tenth of the error of the one before.
inline constexpr int top_grade = 4;

/// The grade that, corrected by the sets, meets a tolerance on most atoms.
int grade_for(double tolerance);

/// Even-tempered shells of one primitive each, at the grade given for each atom.
Basis exchange_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms,
                       const std::vector<int>& grades);

/// For the coarse level of J: one even-tempered ladder on each atom, with no l above `degree`.
Ladders generate_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms, int degree = max_ladder_l);

}  // namespace orthofit::inline ladders
