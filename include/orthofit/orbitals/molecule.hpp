// Atoms and their positions.
#pragma once

#include <array>
#include <vector>

namespace orthofit {

/// CODATA 2018.
inline constexpr double angstrom_per_bohr = 0.529177210903;

/// A nucleus, or a ghost of one.
struct Atom {
  int element = 0;                      ///< Atomic number, 1 to 118.
  std::array<double, 3> position = {};  ///< Bohr.
  bool ghost = false;                   ///< Carries the element's functions, but no nucleus or electrons.
};

/// Shells and gradients follow the order of its atoms.
using Molecule = std::vector<Atom>;

}  // namespace orthofit
