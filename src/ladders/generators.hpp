// Ladders of Gaussians for the density and for products of orbitals, from the orbital basis and the free
// atoms.
#pragma once

#include "context/context.hpp"
#include "integrals/contracted/ladder.hpp"

namespace orthofit::inline ladders {

/// Grade 0 steers the iterations. Each further one leaves about a tenth of the error of the one before.
inline constexpr int top_grade = 4;

/// So few atoms get little help from their neighbours' ladders, and longer ones cost little.
inline constexpr int few_atoms = 4;

/// The grade that, corrected by the sets, meets a tolerance on most atoms.
int grade_for(double tolerance);

/// The products that a ladder covers, beside those of ordinary occupied orbitals.
struct Cover {
  bool diffuse = false;  ///< Of occupied orbitals that are far wider than those of the free atoms.
  bool empty = false;    ///< Of an occupied orbital with any function of the basis.
  bool dense = false;    ///< The same, so well that no set need correct their energy.
};

/// Whether D = L L^T needs Cover::diffuse. Such an orbital shows by its low kinetic energy.
bool is_diffuse(const Context& context, const Matrix& orbitals);

/// Even-tempered shells of one primitive each, at the grade given for each atom.
Basis exchange_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms,
                       const std::vector<int>& grades, Cover cover = {});

/// For the operator erf(omega r)/r. They cover every product of the basis, whatever is occupied, and each
/// level from 1 on is denser.
Basis complete_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms, double omega, int level);

/// For the coarse level of J: one even-tempered ladder on each atom, with no l above `degree`.
Ladders generate_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms, int degree = max_ladder_l);

}  // namespace orthofit::inline ladders
