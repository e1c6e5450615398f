#include "io/geometry/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string_view before_comment(std::string_view line, std::string_view marks) {
  return trim(line.substr(0, line.find_first_of(marks)));
}

std::string first_word(std::string_view line) { return lowercase(before_comment(trim(line), " \t")); }

std::string_view in_columns(std::string_view line, std::size_t first, std::size_t count) {
  return trim(line.substr(std::min(first, line.size()), count));
}

RowFields fields_of(std::string_view line) {
  line = trim(line);
  const std::string_view after_first = trim(line.substr(std::min(line.find_first_of(" \t;,"), line.size())));
  const Words words = split(line, after_first.starts_with(',') ? " \t;," : " \t;");
  const bool decimal_commas = line.find('.') == std::string_view::npos;
  RowFields fields(words.begin(), words.end());
  for (std::string& field : fields) {
    if (field.ends_with(',')) field.pop_back();
    if (field.size() > 2 && field.front() == '"' && field.back() == '"')
      field = field.substr(1, field.size() - 2);
    if (decimal_commas) std::replace(field.begin(), field.end(), ',', '.');
  }
  return fields;
}

std::optional<Atom> parse_centre(const RowFields& fields, int label, int x) {
  if (std::ssize(fields) <= std::max(label, x + 2)) return {};
  std::optional<Atom> atom = parse_centre_label(fields[label]);
  for (int axis = 0; atom && axis < 3; ++axis) {
    const auto value = parse_number(fields[x + axis]);
    if (!value) return {};
    atom->position.at(axis) = *value;
  }
  return atom;
}

std::optional<int> parse_whole(std::string_view word) {
  const double value = parse_number(word).value_or(0.5);
  if (std::abs(value) >= 1e6 || std::abs(value - std::round(value)) >= 1e-4) return {};
  return static_cast<int>(std::lround(value));
}

std::optional<ChargeAndSpin> parse_state(std::string_view charge, std::string_view multiplicity) {
  constexpr int most = 1000;
  const ChargeAndSpin state{parse_whole(charge).value_or(most), parse_whole(multiplicity).value_or(0)};
  if (std::abs(state.charge) >= most || state.multiplicity < 1 || state.multiplicity >= most) return {};
  return state;
}

std::optional<ChargeAndSpin> parse_state(std::string_view line) {
  const Words words = split(line, " \t,");
  return words.size() == 2 ? parse_state(words[0], words[1]) : std::nullopt;
}

void add_centre(Geometry& geometry, const TextFile& file, int line, std::string_view label,
                const Atom& atom) {
  if (std::ssize(geometry.molecule) >= limits::atoms || std::ssize(geometry.notes) > 2 * limits::atoms)
    file.fail(line, fmt::format("more atoms than the limit of {}", limits::atoms));
  if (atom.element == 0) {
    geometry.notes.push_back(
        fmt::format("the dummy centre {} on line {} is skipped", in_quotes(label), line + 1));
    return;
  }
  geometry.molecule.push_back(atom);
  geometry.labels.emplace_back(label);
  geometry.lines.push_back(line);
}

void name_unit(Geometry& geometry, const TextFile& file, int line, std::optional<FileUnit> unit) {
  if (!unit) file.expected(line, "bohr or angstrom as the unit");
  if (geometry.unit && geometry.unit != unit)
    file.fail(line,
              fmt::format("the file names both {} and {} as its unit", geometry.unit->name, unit->name));
  geometry.unit = unit;
}

void take_comment_unit(Geometry& geometry, std::string_view comment, const GeometryRequest& request) {
  if (geometry.unit) return;
  const auto [certain, mentioned] = unit_in_comment(comment);
  geometry.unit = certain;
  if (request.forces_unit) return;
  if (certain && certain != angstrom_unit)
    geometry.notes.push_back(fmt::format("lengths are read in {}, as the comment says", certain->name));
  if (!certain && mentioned && mentioned != unit_of(geometry, request))
    geometry.warnings.push_back(
        fmt::format("the comment names {}, but lengths are read as {}; give --units to settle it",
                    mentioned->name, unit_of(geometry, request).name));
}

FileUnit unit_of(const Geometry& geometry, const GeometryRequest& request) {
  const FileUnit asked = request.unit == LengthUnit::bohr ? bohr_unit : angstrom_unit;
  return request.forces_unit ? asked : geometry.unit.value_or(asked);
}

LineRange choose_frame(const TextFile& file, const std::vector<LineRange>& frames,
                       const GeometryRequest& request) {
  const int count = static_cast<int>(frames.size());
  if (count == 0) throw InputError(fmt::format("{}: the file holds no atoms", file.name()));
  if (request.frame == 0 && count > 1)
    file.fail(frames[1].first,
              fmt::format("a second frame starts here; choose one of the {} with --frame", count));
  if (request.frame > count || request.frame < -count)
    throw InputError(fmt::format("{}: there is no frame {}, since the file has {}", file.name(),
                                 request.frame, count == 1 ? "only one" : std::to_string(count)));
  return frames[request.frame < 0 ? count + request.frame : std::max(request.frame - 1, 0)];
}

std::vector<LineRange> parts_between(const TextFile& file, std::string_view separator) {
  std::vector<LineRange> parts{{0, file.size()}};
  int last_text = 0;
  for (int i = 0; i < file.size(); ++i) {
    const std::string word = first_word(file.line(i));
    if (word == separator) {
      parts.back().end = i;
      parts.push_back({i + 1, file.size()});
    } else if (!word.empty()) {
      last_text = i;
    }
  }
  while (parts.back().first > last_text) parts.pop_back();
  return parts;
}

void refuse_feature(const TextFile& file, int line, std::string_view feature) {
  file.fail(line, fmt::format("this line brings {}, which orthofit lacks", feature));
}

std::string input_note(std::string_view program) {
  return fmt::format(
      "of this {} input only the atoms, charge and multiplicity are read, and no method, basis, field or "
      "solvent",
      program);
}

}  // namespace orthofit::inline io
