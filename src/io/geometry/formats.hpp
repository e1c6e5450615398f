// The readers of geometries, one for each format. They leave the coordinates in the file's own unit.
#pragma once

#include "io/geometry/reading.hpp"

namespace orthofit::inline io {

/// Whether the file opens with the number of its atoms.
bool is_counted_xyz(const TextFile& file);
Geometry parse_xyz(const TextFile& file, const GeometryRequest& request);

/// A Z-matrix or Cartesian rows with more than XYZ allows: a charge and multiplicity, variables, Psi4's
/// options.
bool is_atom_block(const TextFile& file);
Geometry parse_atom_block(const TextFile& file, const GeometryRequest& request);

/// Whether the line is one of the options of such a block, as "units bohr" is.
bool is_block_option(std::string_view line);

/// The same block within an input. Comments open with one of `comment_marks`.
Geometry read_atom_block(const TextFile& file, LineRange range, std::string_view comment_marks);

bool is_gaussian_input(const TextFile& file);
Geometry parse_gaussian_input(const TextFile& file, const GeometryRequest& request);

bool is_orca_input(const TextFile& file);
Geometry parse_orca_input(const TextFile& file, const GeometryRequest& request);

bool is_psi4_input(const TextFile& file);
Geometry parse_psi4_input(const TextFile& file, const GeometryRequest& request);

bool is_qchem_input(const TextFile& file);
Geometry parse_qchem_input(const TextFile& file, const GeometryRequest& request);

bool is_coord(const TextFile& file);
Geometry parse_coord(const TextFile& file, const GeometryRequest& request);

bool is_molfile(const TextFile& file);
Geometry parse_molfile(const TextFile& file, const GeometryRequest& request);

bool is_pdb(const TextFile& file);
Geometry parse_pdb(const TextFile& file, const GeometryRequest& request);

bool is_json_object(const TextFile& file);
Geometry parse_qcschema(const TextFile& file, const GeometryRequest& request);

bool is_molden(const TextFile& file);
Geometry parse_molden_geometry(const TextFile& file, const GeometryRequest& request);

/// Each throws if it knows the file as one that is not read. Outputs repeat their inputs, so they are looked
/// for first.
void refuse_program_output(const TextFile& file);
void refuse_foreign_format(const TextFile& file);

}  // namespace orthofit::inline io
