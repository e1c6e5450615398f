#include <fmt/core.h>

#include <algorithm>

#include "io/xyz_parser.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit {
namespace {

constexpr std::string_view atom_row = "an element and three coordinates";

struct Columns {
  int element = 0;
  int position = 1;
};

/// Commas separate the columns if one follows the first field. Otherwise, in a row without a decimal point,
/// they are decimal commas.
std::vector<std::string> fields_of(std::string_view line) {
  line = trim(line);
  const std::string_view after_first = trim(line.substr(std::min(line.find_first_of(" \t;,"), line.size())));
  const Words words = split(line, after_first.starts_with(',') ? " \t;," : " \t;");
  std::vector<std::string> fields(words.begin(), words.end());
  for (std::string& field : fields) {
    if (field.ends_with(',')) field.pop_back();
    if (line.find('.') == std::string_view::npos) std::replace(field.begin(), field.end(), ',', '.');
  }
  return fields;
}

std::optional<Atom> parse_row(std::string_view line, Columns columns) {
  const auto fields = fields_of(line);
  if (count_of(fields) <= std::max(columns.element, columns.position + 2)) return {};
  auto atom = parse_atom_label(fields[columns.element]);
  for (int axis = 0; atom && axis < 3; ++axis) {
    const auto value = parse_number(fields[columns.position + axis]);
    if (!value) return {};
    atom->position.at(axis) = *value;
  }
  return atom;
}

/// The columns that the comment of an extended XYZ file declares, as in Properties=species:S:1:pos:R:3.
std::optional<Columns> declared_columns(const TextFile& file, int index) {
  const std::string comment = lowercase(file.line(index));
  const auto at = comment.find("properties=");
  const Words words =
      at == std::string::npos ? Words() : split(std::string_view(comment).substr(at + 11), " \t\"'");
  const Words parts = words.empty() ? Words() : split(words[0], ":");
  if (parts.size() < 3) return {};
  Columns columns{-1, -1};
  for (int i = 0, column = 0; i + 2 < count_of(parts) && column < 10000; i += 3) {
    if (parts[i] == "species" || (parts[i] == "z" && columns.element < 0)) columns.element = column;
    if (parts[i] == "pos" || parts[i] == "positions") columns.position = column;
    column += std::clamp(parse_integer(parts[i + 2]).value_or(1), 1, 10000);
  }
  if (columns.element < 0 || columns.position < 0)
    file.fail(index, "Properties= must name the columns species (or Z) and pos");
  return columns;
}

/// Refuses the layouts that look like XYZ with extra columns, but hold their coordinates one column later.
void refuse_shifted_columns(const TextFile& file, const std::vector<int>& rows, const Molecule& molecule) {
  bool charges = rows.size() > 1;
  bool numbered = rows.size() > 1;
  for (int a = 0; a < count_of(rows); ++a) {
    const auto fields = fields_of(file.line(rows[a]));
    if (fields.size() < 5 || !parse_number(fields[4])) return;
    charges = charges && molecule[a].position[0] == molecule[a].element;
    numbered = numbered && parse_integer(fields[0]) == a + 1 && parse_integer(fields[1]);
  }
  if (charges) file.fail(rows[0], "the second column looks like nuclear charges, not x; remove it");
  if (numbered) file.fail(rows[0], "the first column looks like row numbers, not elements; remove it");
}

[[noreturn]] void refuse_row(const TextFile& file, int index, Columns columns) {
  const auto fields = fields_of(file.line(index));
  if (count_of(fields) > std::max(columns.element, 3) && !parse_atom_label(fields[columns.element])) {
    file.fail(index, fmt::format("unknown element {}", in_quotes(fields[columns.element])));
  }
  file.expected(index, atom_row);
}

bool is_blank(std::string_view line) { return split(line, " \t,;").empty() || trim(line).starts_with('#'); }

std::optional<int> atom_count(std::string_view line) {
  const Words words = split(line, " \t,;");
  return words.empty() || parse_row(line, {}) || (words.size() > 1 && parse_number(words[1]))
             ? std::nullopt
             : parse_integer(words[0]);
}

/// Text may follow the atoms, as in the QM9 files, but no more atoms.
void check_remainder(const TextFile& file, int from, int count, Columns columns) {
  for (int index = from, frame = -1; index < file.size(); ++index) {
    if (atom_count(file.line(index))) frame = index;
    const auto fields = fields_of(file.line(index));
    const bool damaged_row = fields.size() >= 3 && is_letter(fields[0][0]) && parse_atom_label(fields[0]) &&
                             parse_number(fields[1]);
    if (!damaged_row && !parse_row(file.line(index), columns)) continue;
    if (frame >= 0) file.fail(frame, "a second frame starts here; give one geometry per file");
    file.fail(index, fmt::format("the first line announces {} atoms, but more rows follow", count));
  }
}

}  // namespace

std::optional<Atom> parse_atom_label(std::string_view label) {
  const std::string lower = lowercase(label);
  std::string_view rest = lower;
  Atom atom;
  for (const std::string_view prefix : {"@", "gh(", "ghost-", "ghost_", "ghost:", "x-"}) {
    if (atom.ghost || !rest.starts_with(prefix)) continue;
    rest.remove_prefix(prefix.size());
    atom.ghost = true;
  }
  if (rest.ends_with(':') || rest.ends_with("-bq")) atom.ghost = true;
  const std::string_view letters =
      rest.substr(0, std::find_if_not(rest.begin(), rest.end(), is_letter) - rest.begin());
  if (letters.empty()) {
    const double number = parse_number(rest).value_or(0);
    atom.element = number >= 1 && number <= last_element && number == static_cast<int>(number)
                       ? static_cast<int>(number)
                       : 0;
  } else if (rest.find_first_of(".,") == std::string_view::npos) {
    atom.element = letters == "d" || letters == "t" ? 1 : find_element(letters);
  }
  return atom.element == 0 ? std::nullopt : std::optional(atom);
}

Molecule parse_xyz(const TextFile& file, LengthUnit unit) {
  int index = 0;
  while (index < file.size() && is_blank(file.line(index))) ++index;
  if (index == file.size()) throw InputError(fmt::format("{}: the file holds no atoms", file.name()));
  const int header = index;
  const std::optional<int> count = atom_count(file.line(header));
  if (count && (*count < 1 || *count > limits::atoms))
    file.fail(header, fmt::format("the number of atoms must be from 1 to {}", limits::atoms));
  const std::optional<Columns> declared = count ? declared_columns(file, header + 1) : std::nullopt;
  const Columns columns = declared.value_or(Columns{});

  Molecule molecule;
  std::vector<int> rows;
  for (index += count ? 2 : 0; index < file.size() && count_of(molecule) != count; ++index) {
    if (is_blank(file.line(index))) continue;
    const auto atom = parse_row(file.line(index), columns);
    if (!atom && count && atom_count(file.line(index))) break;
    if (!atom) refuse_row(file, index, columns);
    if (count_of(molecule) == limits::atoms)
      file.fail(index, fmt::format("more atoms than the limit of {}", limits::atoms));
    molecule.push_back(*atom);
    rows.push_back(index);
  }
  if (count && count_of(molecule) < *count) {
    file.fail(header, fmt::format("this line announces {} atoms, but {} follow the comment line", *count,
                                  molecule.size()));
  }
  check_remainder(file, index, count_of(molecule), columns);
  if (!declared) refuse_shifted_columns(file, rows, molecule);

  for (Atom& atom : molecule) {
    for (double& coordinate : atom.position)
      coordinate /= unit == LengthUnit::angstrom ? angstrom_per_bohr : 1;
  }
  try {
    check_molecule(molecule);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.name(), error.what()));
  }
  return molecule;
}

Molecule read_xyz(const std::string& path, LengthUnit unit) {
  return parse_xyz(TextFile(path, read_bytes(path, limits::text_bytes)), unit);
}

}  // namespace orthofit
