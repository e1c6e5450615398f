// Geometry files of every format, told apart by their content.
#pragma once

#include "io/geometry/units.hpp"
#include "io/geometry/xyz_comment.hpp"
#include "io/text.hpp"
#include "orthofit/io/xyz.hpp"

namespace orthofit::inline io {

struct GeometryRequest {
  LengthUnit unit = LengthUnit::angstrom;  ///< For a file that names none.
  bool forces_unit = false;                ///< For any file, then.
  int frame = 0;                           ///< From 1, or from -1 at the end. Zero asks for the only one.
};

/// All that a file says of a molecule.
struct Geometry {
  Molecule molecule;
  std::vector<std::string> labels;  ///< Of the atoms, as written.
  std::vector<int> lines;           ///< Of the atoms, from zero.
  std::optional<FileUnit> unit;     ///< As the file or its format names it.
  std::optional<int> charge;
  std::optional<int> multiplicity;
  /// An error for whoever needs the charge: the file has one, but it cannot be told.
  std::string charge_fault;
  /// Of an XYZ comment, with the sums of the columns initial_charges and initial_magmoms if whole and not
  /// zero.
  CommentKeys keys;
  /// The XYZ file that the atoms are in, if the file only names it. `read_geometry` reads that too.
  std::string linked_file;
  std::vector<std::string> notes;     ///< On what was left out, or how it was read.
  std::vector<std::string> warnings;  ///< On what was left out and may matter.
};

Geometry parse_geometry(const TextFile& file, const GeometryRequest& request = {});
Geometry read_geometry(const std::string& path, const GeometryRequest& request = {});

/// Of the neutral molecule, cores included.
int neutral_electrons(const Molecule& molecule);

/// Whether the numbers of electrons and of unpaired ones are both even or both odd.
bool suits_electrons(const Molecule& molecule, int charge, int multiplicity);

}  // namespace orthofit::inline io
