// Geometries from XYZ files, and from those of other programs.
#pragma once

#include <string>

#include "orthofit/orbitals/molecule.hpp"
#include "orthofit/support/export.hpp"

namespace orthofit {

/// Of the coordinates in a file. A Molecule is always in bohr.
enum class LengthUnit { angstrom, bohr };

/// Reads the atoms of one geometry, in any of the formats of docs/files.md. `unit` holds for a file that
/// names none, and whose format has none.
ORTHOFIT_API Molecule read_xyz(const std::string& path, LengthUnit unit = LengthUnit::angstrom);

}  // namespace orthofit
