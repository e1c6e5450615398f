// The names of orbitals, configurations and terms.
#pragma once

#include "scf/state/blocking.hpp"
#include "scf/state/summary.hpp"

namespace orthofit::inline state {

/// Such as 3d or 1pi_u, for canonical orbitals in their order. Empty for one of mixed symmetry.
std::vector<std::string> orbital_labels(const Symmetry& symmetry, const Matrix& orbitals);

/// The subshells and the term, as in "1s2 2s2 2p2, 3P". The orbitals must be canonical.
StateName name_of(const System& system, const Blocking& blocking, const Matrices& orbitals);

/// Without orbitals a diatomic's subshells have no order, so its label counts by species as --occupy does.
StateName short_name_of(const Symmetry& symmetry, const Arrangement& arrangement);

}  // namespace orthofit::inline state
