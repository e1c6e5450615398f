// Factors L of a density D = L L^T whose columns each lie on few atoms.
#pragma once

#include "context/context.hpp"

namespace orthofit::inline ladders {

/// Atoms x orbitals: the electrons of each orbital on each atom, by Loewdin's partition.
Matrix populations(const Context& context, const Matrix& orbitals);

/// U with orthonormal columns, such that L U is local and gives the same density. It maximises the sum of the
/// squares of those populations (Pipek and Mezey), which holds for any occupations. It is a function of the
/// density alone, and the same on all ranks.
Matrix localizing_rotation(const Context& context, const Matrix& orbitals);

/// The factor L U of the density that lies nearest to the targets, which follows the density smoothly. It has
/// as many columns as they, and so lacks what they do not overlap.
Matrix nearest_factor(const Context& context, const Matrix& orbitals, const Matrix& targets);

}  // namespace orthofit::inline ladders
