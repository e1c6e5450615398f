#include <fmt/core.h>

#include <algorithm>

#include "io/xyz_columns.hpp"
#include "io/xyz_parser.hpp"
#include "orbitals/geometry.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

constexpr std::string_view atom_row = "an element and three coordinates";

/// A dummy centre has the element zero.
std::optional<Atom> parse_row(std::string_view line, const XyzColumns& columns) {
  const Fields fields = fields_of(line);
  if (count_of(fields) <= std::max(columns.element, columns.position + 2)) return {};
  auto atom = is_dummy_label(fields[columns.element]) ? Atom() : parse_atom_label(fields[columns.element]);
  for (int axis = 0; atom && axis < 3; ++axis) {
    const auto value = parse_number(fields[columns.position + axis]);
    if (!value) return {};
    atom->position.at(axis) = *value;
  }
  return atom;
}

[[noreturn]] void refuse_row(const TextFile& file, int index, const XyzColumns& columns) {
  const Fields fields = fields_of(file.line(index));
  if (count_of(fields) > std::max(columns.element, 3)) {
    const std::string& label = fields[columns.element];
    const bool residue = label.size() > 1 && label.find_first_of("HCNOSP") == label.find_first_not_of("123");
    if (!parse_atom_label(label) && !is_dummy_label(label))
      file.fail(
          index,
          fmt::format("unknown element {}{}", in_quotes(label),
                      residue ? "; if that is a PDB or force-field name, write the element instead" : ""));
  }
  file.expected(index, atom_row);
}

/// Other programs put point charges on Bq and Q, and to drop one would change the energy.
void skip_dummy(const TextFile& file, int index, const XyzColumns& columns, Geometry& geometry) {
  const Fields fields = fields_of(file.line(index));
  const std::string& label = fields[columns.element];
  if (lowercase(label).find('q') != std::string::npos && fields.size() > 4) {
    file.fail(index, fmt::format("{} with a further column may be a point charge, which orthofit lacks; "
                                 "write X for a dummy centre",
                                 in_quotes(label)));
  }
  geometry.notes.push_back(
      fmt::format("the dummy centre {} on line {} is skipped", in_quotes(label), index + 1));
}

/// ASE keeps the charge and the unpaired electrons atom by atom. Their sums stand in for keys that are
/// missing.
void add_column_sums(const TextFile& file, const std::vector<int>& rows, const XyzColumns& columns,
                     CommentKeys& keys) {
  for (const auto& [name, column] : columns.others) {
    if (name != "initial_charges" && name != "initial_magmoms") continue;
    double sum = 0;
    for (const int row : rows) {
      const Fields fields = fields_of(file.line(row));
      sum += column < count_of(fields) ? parse_number(fields[column]).value_or(0) : 0;
    }
    if (std::abs(sum) > 0.5 && std::abs(sum - std::round(sum)) < 1e-4)
      keys.emplace(name, fmt::format("{:.0f}", sum));
  }
}

bool is_periodic(const CommentKeys& keys) {
  const auto flags = keys.find("pbc");
  return flags == keys.end() ? keys.contains("lattice") : flags->second.find('t') != std::string::npos;
}

bool is_blank(std::string_view line) { return split(line, " \t,;").empty() || trim(line).starts_with('#'); }

std::optional<int> atom_count(std::string_view line) {
  const Words words = split(line, " \t,;");
  return words.empty() || parse_row(line, {}) || (words.size() > 1 && parse_number(words[1]))
             ? std::nullopt
             : parse_integer(words[0]);
}

/// Text may follow the atoms, as in the QM9 files, but no more atoms.
void check_remainder(const TextFile& file, int from, int count, const XyzColumns& columns) {
  for (int index = from, frame = -1; index < file.size(); ++index) {
    if (atom_count(file.line(index))) frame = index;
    const auto fields = fields_of(file.line(index));
    const bool damaged_row = fields.size() >= 3 && is_letter(fields[0][0]) && parse_atom_label(fields[0]) &&
                             parse_number(fields[1]);
    if (!damaged_row && parse_row(file.line(index), columns).value_or(Atom()).element == 0) continue;
    if (frame >= 0) file.fail(frame, "a second frame starts here; give one geometry per file");
    file.fail(index, fmt::format("the first line announces {} atoms, but more rows follow", count));
  }
}

}  // namespace

Geometry parse_xyz(const TextFile& file, LengthUnit unit) {
  int index = 0;
  while (index < file.size() && is_blank(file.line(index))) ++index;
  const int header = index;
  const std::optional<int> count = atom_count(file.line(header));
  if (count && (*count < 1 || *count > limits::atoms))
    file.fail(header, fmt::format("the number of atoms must be from 1 to {}", limits::atoms));
  Geometry geometry;
  if (count) geometry.comment = file.line(header + 1);
  geometry.keys = parse_comment(geometry.comment);
  const XyzColumns columns = declared_columns(geometry.keys, file, header + 1);

  Molecule& molecule = geometry.molecule;
  std::vector<int> rows;
  int centres = 0;
  for (index += count ? 2 : 0; index < file.size() && centres != count; ++index) {
    if (is_blank(file.line(index))) continue;
    auto atom = parse_row(file.line(index), columns);
    if (!atom && count && atom_count(file.line(index))) break;
    if (!atom) refuse_row(file, index, columns);
    if (++centres > limits::atoms)
      file.fail(index, fmt::format("more atoms than the limit of {}", limits::atoms));
    if (atom->element == 0) {
      skip_dummy(file, index, columns, geometry);
      continue;
    }
    for (double& coordinate : atom->position)
      coordinate /= unit == LengthUnit::angstrom ? angstrom_per_bohr : 1;
    molecule.push_back(*atom);
    geometry.labels.push_back(fields_of(file.line(index))[columns.element]);
    rows.push_back(index);
  }
  if (count && centres < *count)
    file.fail(header,
              fmt::format("this line announces {} atoms, but {} follow the comment line", *count, centres));
  check_remainder(file, index, centres, columns);
  if (molecule.empty()) throw InputError(fmt::format("{}: the file holds no atoms", file.name()));
  if (check_extra_columns(file, rows, molecule, columns, unit))
    geometry.notes.emplace_back("the numbers after the first three of a row are ignored");
  if (is_periodic(geometry.keys))
    geometry.notes.emplace_back("the lattice is ignored, and the atoms are taken as one molecule");
  add_column_sums(file, rows, columns, geometry.keys);
  try {
    check_molecule(molecule);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.name(), error.what()));
  }
  return geometry;
}

Geometry read_geometry(const std::string& path, LengthUnit unit) {
  return parse_xyz(TextFile(path, read_bytes(path, limits::text_bytes)), unit);
}

}  // namespace orthofit::inline io

namespace orthofit {

Molecule read_xyz(const std::string& path, LengthUnit unit) { return read_geometry(path, unit).molecule; }

}  // namespace orthofit
