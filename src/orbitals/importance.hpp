// How much each shell is expected to take part in a molecule's orbitals, beyond the free atoms.
#pragma once

#include "orbitals/model_atom.hpp"

namespace orthofit::inline orbitals {

/// The exponent of the single Gaussian that has the shell's kinetic energy.
double effective_exponent(const Shell& shell);

/// For each shell, the orbital coefficient to plan for. It is of order one for the shells that shape the
/// valence, and falls for shells tighter than any occupied orbital, as their share of a cusp does.
std::vector<double> shell_amplitudes(const Basis& basis, const std::vector<ModelAtom>& atoms);

/// For each atom, the radius outside which its functions are expected to hold less than this many electrons.
std::vector<double> density_radii(const Basis& basis, const std::vector<ModelAtom>& atoms, double electrons);

}  // namespace orthofit::inline orbitals
