#include "io/geometry/geometry.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "io/geometry/formats.hpp"
#include "orbitals/geometry.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"

namespace orthofit::inline io {
namespace {

bool opens_with_atom(const TextFile& file) {
  for (int i = 0; i < file.size(); ++i) {
    if (!before_comment(file.line(i), "#").empty()) return parse_centre(fields_of(file.line(i))).has_value();
  }
  return false;
}

/// Any text may stand in an XYZ file, so only the formats whose title may be a number are tried before it.
Geometry parse_known_format(const TextFile& file, const GeometryRequest& request) {
  if (is_molfile(file)) return parse_molfile(file, request);
  const bool gaussian = is_gaussian_input(file);
  if (gaussian || (!is_counted_xyz(file) && !opens_with_atom(file))) {
    if (is_json_object(file)) return parse_qcschema(file, request);
    if (is_molden(file)) return parse_molden_geometry(file, request);
    if (is_pdb(file)) return parse_pdb(file, request);
    if (!gaussian) refuse_program_output(file);
    if (is_coord(file)) return parse_coord(file, request);
    if (is_qchem_input(file)) return parse_qchem_input(file, request);
    if (is_orca_input(file)) return parse_orca_input(file, request);
    if (is_psi4_input(file)) return parse_psi4_input(file, request);
    if (gaussian) return parse_gaussian_input(file, request);
  }
  try {
    return !is_counted_xyz(file) && is_atom_block(file) ? parse_atom_block(file, request)
                                                        : parse_xyz(file, request);
  } catch (const InputError&) {
    refuse_foreign_format(file);
    throw;
  }
}

Geometry converted(Geometry geometry, const TextFile& file, const GeometryRequest& request) {
  if (geometry.molecule.empty()) throw InputError(fmt::format("{}: the file holds no atoms", file.name()));
  const FileUnit unit = unit_of(geometry, request);
  if (geometry.unit && geometry.unit != unit)
    geometry.notes.push_back(
        fmt::format("--units {} overrides the file's {}", unit.name, geometry.unit->name));
  geometry.molecule = in_bohr(std::move(geometry.molecule), unit);
  try {
    check_molecule(geometry.molecule);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.name(), error.what()));
  }
  return geometry;
}

}  // namespace

Geometry parse_geometry(const TextFile& file, const GeometryRequest& request) {
  Geometry geometry = parse_known_format(file, request);
  return geometry.linked_file.empty() ? converted(std::move(geometry), file, request) : geometry;
}

Geometry read_geometry(const std::string& path, const GeometryRequest& request) {
  Geometry outer = parse_geometry(TextFile(path, read_bytes(path, limits::text_bytes)), request);
  if (outer.linked_file.empty()) return outer;
  const std::string linked = (std::filesystem::path(path).parent_path() / outer.linked_file).string();
  const TextFile file(linked, read_bytes(linked, limits::text_bytes));
  const GeometryRequest inner = request.forces_unit ? request : GeometryRequest{.frame = request.frame};
  Geometry geometry = converted(parse_xyz(file, inner), file, inner);
  // The input decides the state, as it does for the program that it was written for.
  geometry.charge = outer.charge;
  geometry.multiplicity = outer.multiplicity;
  geometry.keys.clear();
  geometry.linked_file = linked;
  geometry.notes.insert(geometry.notes.begin(), outer.notes.begin(), outer.notes.end());
  return geometry;
}

int neutral_electrons(const Molecule& molecule) {
  int electrons = 0;
  for (const Atom& atom : molecule) electrons += atom.ghost ? 0 : atom.element;
  return electrons;
}

bool suits_electrons(const Molecule& molecule, int charge, int multiplicity) {
  return (static_cast<long>(neutral_electrons(molecule)) - charge + multiplicity) % 2 != 0;
}

}  // namespace orthofit::inline io

namespace orthofit {

Molecule read_xyz(const std::string& path, LengthUnit unit) { return read_geometry(path, {unit}).molecule; }

}  // namespace orthofit
