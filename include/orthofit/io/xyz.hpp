// Geometries from XYZ files.
#pragma once

#include <string>

#include "orthofit/orbitals/molecule.hpp"
#include "orthofit/support/export.hpp"

namespace orthofit {

/// Of the coordinates in a file. A Molecule is always in bohr.
enum class LengthUnit { angstrom, bohr };

/// Reads one geometry. docs/files.md lists the forms that are accepted.
ORTHOFIT_API Molecule read_xyz(const std::string& path, LengthUnit unit = LengthUnit::angstrom);

}  // namespace orthofit
