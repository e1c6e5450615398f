// XYZ files and trajectories, with the extended XYZ of ASE and the header of QCElemental:
//
//   2 au
//   1 2 HF
//   F 0 0 0
//   H 0 0 1.89
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/geometry/formats.hpp"
#include "io/geometry/xyz_columns.hpp"
#include "support/limits.hpp"
#include "support/linalg.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

constexpr std::string_view atom_row = "an element and three coordinates";

/// A dummy centre has the element zero.
std::optional<Atom> parse_row(std::string_view line, const XyzColumns& columns) {
  return parse_centre(fields_of(line), columns.element, columns.position);
}

[[noreturn]] void refuse_row(const TextFile& file, int index, const XyzColumns& columns) {
  const RowFields fields = fields_of(file.line(index));
  if (count_of(fields) > std::max(columns.element, 3)) {
    const std::string& label = fields[columns.element];
    const bool residue = label.size() > 1 && label.find_first_of("HCNOSP") == label.find_first_not_of("123");
    if (!parse_centre_label(label))
      file.fail(
          index,
          fmt::format("unknown element {}{}", in_quotes(label),
                      residue ? "; if that is a PDB or force-field name, write the element instead" : ""));
  }
  file.expected(index, atom_row);
}

/// Other programs put point charges on Bq and Q, and to drop one would change the energy.
void check_dummy(const TextFile& file, int index, const XyzColumns& columns) {
  const RowFields fields = fields_of(file.line(index));
  const std::string& label = fields[columns.element];
  if (lowercase(label).find('q') != std::string::npos && fields.size() > 4) {
    file.fail(index, fmt::format("{} with a further column may be a point charge, which orthofit lacks; "
                                 "write X for a dummy centre",
                                 in_quotes(label)));
  }
}

/// ASE keeps the charge and the unpaired electrons atom by atom. Their sums stand in for keys that are
/// missing.
void add_column_sums(const TextFile& file, const std::vector<int>& rows, const XyzColumns& columns,
                     CommentKeys& keys) {
  for (const auto& [name, column] : columns.others) {
    if (name != "initial_charges" && name != "initial_magmoms") continue;
    double sum = 0;
    for (const int row : rows) {
      const RowFields fields = fields_of(file.line(row));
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

int first_text(const TextFile& file, int index) {
  while (index < file.size() && is_blank(file.line(index))) ++index;
  return index;
}

bool opens_frame(const TextFile& file, int index) {
  if (!atom_count(file.line(index))) return false;
  const XyzColumns columns = declared_columns(parse_comment(file.line(index + 1)), file, index + 1);
  const int first = first_text(file, index + 2);
  // A damaged first row must not shift the numbers of the later frames.
  return parse_row(file.line(first), columns) ||
         (fields_of(file.line(first)).size() > 3 && parse_row(file.line(first + 1), columns) &&
          !atom_count(file.line(index + 1)));
}

/// Only the frame that is chosen is checked, so the last may be cut off.
std::vector<LineRange> xyz_frames(const TextFile& file) {
  std::vector<LineRange> frames{{first_text(file, 0), file.size()}};
  if (!is_counted_xyz(file)) return frames;
  for (int index = frames[0].first + 2; index < file.size(); ++index) {
    if (!opens_frame(file, index)) continue;
    frames.back().end = index;
    frames.push_back({index++, file.size()});
  }
  return frames;
}

/// Text may follow the atoms, as in the QM9 files, but no more atoms.
void read_remainder(const TextFile& file, LineRange rest, int count, const XyzColumns& columns,
                    Geometry& geometry) {
  for (int index = rest.first; index < rest.end; ++index) {
    const RowFields fields = fields_of(file.line(index));
    if (fields.size() == 2 && lowercase(fields[0]) == "units" && find_unit(fields[1]))
      name_unit(geometry, file, index, find_unit(fields[1]));
    const bool damaged_row = fields.size() >= 3 && is_letter(fields[0][0]) && parse_atom_label(fields[0]) &&
                             parse_number(fields[1]);
    if (damaged_row || parse_row(file.line(index), columns).value_or(Atom()).element != 0)
      file.fail(index, fmt::format("the first line announces {} atoms, but more rows follow", count));
  }
}

/// A unit after the number of atoms. "13 Au" is a cluster of gold.
std::optional<FileUnit> unit_after_count(std::string_view line) {
  const Words words = split(line, " \t,;()");
  if (words.size() != 2) return unit_in_comment(line).certain;
  return words[1] != "Au" ? find_unit(words[1]) : std::nullopt;
}

/// "CHARGE MULTIPLICITY", alone or before a name. Other pairs of numbers show in not suiting the molecule.
void read_bare_state(std::string_view comment, Geometry& geometry) {
  constexpr int most = 16;
  const Words words = split(comment, " \t,");
  const std::optional<ChargeAndSpin> state =
      words.size() < 2 ? std::nullopt : parse_state(words[0], words[1]);
  if (!state || !parse_integer(words[1]) || std::abs(state->charge) >= 10 || state->multiplicity > most)
    return;
  for (const auto& [key, value] : geometry.keys) {
    if (is_among(key, {"charge", "total_charge", "mult", "multiplicity"})) return;
  }
  const auto [charge, multiplicity] = *state;
  const int electrons = neutral_electrons(geometry.molecule) - charge;
  const bool possible = electrons > 0 && multiplicity <= electrons + 1 &&
                        suits_electrons(geometry.molecule, charge, multiplicity);
  const bool usual = charge == 0 && multiplicity <= 2;
  if (possible && (words.size() == 2 || !parse_number(words[2]))) {
    geometry.charge = charge;
    geometry.multiplicity = multiplicity;
    if (!usual)
      geometry.notes.push_back(
          fmt::format("the comment is read as charge {} and multiplicity {}", charge, multiplicity));
  } else if (!(usual && possible) && (possible || words.size() == 2 || !parse_number(words[2]))) {
    geometry.warnings.push_back(fmt::format(
        "the comment {} is not read as a charge and a multiplicity, since {}", in_quotes(trim(comment)),
        possible ? fmt::format("more numbers follow; if it is one, write charge={} multiplicity={}", charge,
                               multiplicity)
                 : "they do not suit these atoms"));
  }
}

}  // namespace

bool is_counted_xyz(const TextFile& file) { return atom_count(file.line(first_text(file, 0))).has_value(); }

Geometry parse_xyz(const TextFile& file, const GeometryRequest& request) {
  const std::vector<LineRange> frames = xyz_frames(file);
  const auto [header, end] = choose_frame(file, frames, request);
  const std::optional<int> count = atom_count(file.line(header));
  if (count && (*count < 1 || *count > limits::atoms))
    file.fail(header, fmt::format("the number of atoms must be from 1 to {}", limits::atoms));
  // Without the two lines of a header, what stands behind # takes the place of the comment.
  std::string comment(count ? file.line(header + 1) : "");
  for (int i = 0; !count && i < header; ++i) comment.append(file.line(i)).append(" ");
  Geometry geometry;
  geometry.keys = parse_comment(comment);
  const XyzColumns columns = count ? declared_columns(geometry.keys, file, header + 1) : XyzColumns();

  int centres = 0;
  int index = header + (count ? 2 : 0);
  for (; index < end && centres != count; ++index) {
    if (is_blank(file.line(index))) continue;
    const std::optional<Atom> atom = parse_row(file.line(index), columns);
    if (!atom && count && atom_count(file.line(index))) break;
    if (!atom) refuse_row(file, index, columns);
    if (atom->element == 0) check_dummy(file, index, columns);
    add_centre(geometry, file, index, fields_of(file.line(index))[columns.element], *atom);
    ++centres;
  }
  if (count && centres < *count)
    file.fail(header,
              fmt::format("this line announces {} atoms, but {} follow the comment line", *count, centres));
  if (count) geometry.unit = unit_after_count(file.line(header));
  read_remainder(file, {index, end}, centres, columns, geometry);
  take_comment_unit(geometry, comment, request);
  if (const int first = frames[0].first; first != header && !geometry.unit && geometry.warnings.empty()) {
    geometry.unit = unit_after_count(file.line(first));
    take_comment_unit(geometry, file.line(first + 1), request);
  }
  const FileUnit unit = unit_of(geometry, request);
  if (check_extra_columns(file, geometry.lines, in_bohr(geometry.molecule, unit), columns, unit))
    geometry.notes.emplace_back("the numbers after the first three of a row are ignored");
  if (is_periodic(geometry.keys))
    geometry.notes.emplace_back("the lattice is ignored, and the atoms are taken as one molecule");
  add_column_sums(file, geometry.lines, columns, geometry.keys);
  if (count) read_bare_state(comment, geometry);
  return geometry;
}

}  // namespace orthofit::inline io
