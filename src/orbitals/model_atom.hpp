// Free atoms in their own basis functions: spherical, neutral, with Slater's local exchange.
//
// They cost about a millisecond each. They start the SCF, and they tell the fit what a density in this
// basis looks like before it has seen one, with no table per element.
#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

struct ModelOrbital {
  int l = 0;
  double electrons = 0;     ///< In the whole subshell.
  double kinetic = 0;       ///< Kinetic energy of one electron.
  std::vector<int> shells;  ///< The atom's shells of this l.
  Vector coefficients;      ///< Of their radial parts.
};

/// The occupied subshells of one atom. A ghost has none.
using ModelAtom = std::vector<ModelOrbital>;

std::vector<ModelAtom> model_atoms(const Basis& basis);

Array radial_density(const Basis& basis, const ModelAtom& atom, const Array& r);

/// The density matrix of the superposed atoms.
Matrix model_density(const Basis& basis, const std::vector<ModelAtom>& atoms);

}  // namespace orthofit::inline orbitals
