// Rows of atoms as the inputs of programs have them: Cartesian or internal coordinates, numbers or variables.
//
//   O                        O 0.0 0.0 0.0
//   H 1 r                    H 0.0 y   z
//   H 1 r 2 104.5            H 0.0 -y  z
//   X 1 1.0 2 90.0 3 -d
//
// The second centre lies on the z axis above the first, and the third in the xz plane at positive x.
#pragma once

#include <map>

#include "io/geometry/reading.hpp"

namespace orthofit::inline io {

struct AtomRow {
  int line;
  RowFields fields;  ///< The label first, without what a program adds to it.
};

/// By name in lower case.
using RowVariables = std::map<std::string, double>;

/// Split at spaces and commas.
AtomRow atom_row_of(int line, std::string_view text);

/// From "r = 1.0" or "r 1.0". `more` lets other words follow, as in the scans of Gaussian.
std::optional<std::pair<std::string, double>> parse_definition(std::string_view text, bool more = false);

/// Whether the line only heads a list of definitions, as "Variables:" does.
bool heads_definitions(std::string_view text);

/// Adds the centres to the geometry. Angles are in degrees, unless `radians`.
void place_rows(const TextFile& file, const std::vector<AtomRow>& rows, const RowVariables& variables,
                Geometry& geometry, bool radians = false);

}  // namespace orthofit::inline io
