#pragma once

#include "io/text.hpp"
#include "io/xyz_comment.hpp"
#include "orthofit/io/xyz.hpp"

namespace orthofit::inline io {

/// All that an XYZ file says.
struct Geometry {
  Molecule molecule;
  std::vector<std::string> labels;  ///< Of the atoms, as written.
  std::string comment;
  CommentKeys
      keys;  ///< Also the sums of the columns initial_charges and initial_magmoms, if whole and not zero.
  std::vector<std::string> notes;  ///< On what was left out.
};

Geometry parse_xyz(const TextFile& file, LengthUnit unit);
Geometry read_geometry(const std::string& path, LengthUnit unit);

/// A symbol, a label such as C1, an atomic number, or a ghost such as @O. Leaves the position at zero.
std::optional<Atom> parse_atom_label(std::string_view label);

/// Whether the label marks a bare point, as X and Bq do.
bool is_dummy_label(std::string_view label);

}  // namespace orthofit::inline io
