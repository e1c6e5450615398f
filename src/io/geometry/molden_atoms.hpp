// The sections and the atoms of a Molden file, for its geometry and for its orbitals.
#pragma once

#include <map>

#include "io/geometry/reading.hpp"

namespace orthofit::inline io {

/// By name in lower case, in the order of the file. Each range opens with the heading.
using MoldenSections = std::map<std::string, std::vector<LineRange>>;

MoldenSections molden_sections(const TextFile& file);

struct MoldenAtom {
  int line;
  std::string label;
  Atom atom;      ///< In the unit of the file. A dummy centre has the element zero.
  double charge;  ///< The third column: the atomic number, or that less the core, or zero for a ghost.
};

std::vector<MoldenAtom> molden_atoms(const TextFile& file, LineRange section);

/// Bohr unless the heading says otherwise.
FileUnit molden_unit(const TextFile& file, LineRange section);

struct MoldenOrbital {
  bool beta = false;
  double occupation = 0;
  LineRange coefficients = {};
};

/// The orbitals of the first [MO] section. If those have one spin and at most one electron each, then also
/// the orbitals of the other spin from a later section, as Molpro writes them.
std::vector<MoldenOrbital> molden_orbitals(const TextFile& file, const std::vector<LineRange>& sections);

/// Whether no orbital is a beta one or holds more than one electron. The file may then give each spatial
/// orbital of a closed shell once, or lack its beta electrons, or have none.
bool has_only_alpha(const std::vector<MoldenOrbital>& orbitals);

}  // namespace orthofit::inline io
