// Bases by name or from a file.
#pragma once

#include <map>
#include <string>

#include "orthofit/orbitals/basis.hpp"

namespace orthofit {

/// Departures from what a basis file says.
struct BasisOptions {
  bool cartesian = false;  ///< Use Cartesian functions, whatever the file says.
  /// Atomic number -> a name or file that overrides the main one.
  std::map<int, std::string> by_element = {};
};

/// Puts a bundled basis (by name, in any letter case) or a basis file in one of the formats of docs/files.md,
/// or a folder of ADF files, on a molecule. Each atom's shells are sorted by l, and otherwise keep the
/// order of the file.
ORTHOFIT_API Basis load_basis(const std::string& name_or_path, const Molecule& molecule,
                              const BasisOptions& options = {});

}  // namespace orthofit
