#pragma once

#include "orthofit/orbitals/molecule.hpp"

namespace orthofit::inline orbitals {

/// In bohr; beyond Cm, that of Cm.
double covalent_radius(int element);

struct Contact {
  int first;
  int second;
  double ratio;  ///< The distance over the sum of the covalent radii.
};

/// The pairs of atoms that are far closer than any bond of theirs, the worst first. Ghosts do not count.
std::vector<Contact> close_contacts(const Molecule& molecule);

}  // namespace orthofit::inline orbitals
