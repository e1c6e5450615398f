#pragma once

#include <array>
#include <vector>

namespace orthofit {

inline constexpr double angstrom_per_bohr = 0.529177210903;

struct Atom {
  int element = 0;                      ///< Atomic number, 1 to 118.
  std::array<double, 3> position = {};  ///< Bohr.
  bool ghost = false;                   ///< Carries the element's functions, but no nucleus or electrons.
};

using Molecule = std::vector<Atom>;

}  // namespace orthofit
