// The Hartree-Fock Hessian of an atom or a diatomic between the rotations of its valence electrons, in full.
//
// It takes one J and one K for each pair of valence orbitals. Those densities have rank one and one symmetry,
// so that all of them together cost about as much as one product with a general vector.
#pragma once

#include "scf/response/hessian.hpp"

namespace orthofit::inline response {

/// The rotations of one irreducible representation, by their indices. H couples no two sectors.
using Sector = std::vector<Index>;

struct ValenceBlock {
  std::vector<Index> members;  ///< Places in the sector.
  Matrix same_spins;           ///< H.
  Matrix opposite_spins;       ///< For a closed shell, H without the Coulomb response.
};

/// One for each sector; none if they would be too large to be worth it.
std::vector<ValenceBlock> valence_blocks(const Hessian& hessian, const std::vector<Sector>& sectors);

}  // namespace orthofit::inline response
