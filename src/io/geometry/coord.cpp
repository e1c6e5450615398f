// Turbomole's coord, with the groups for the charge and the spin that xtb reads.
//
//   $coord
//    0.0 0.0 0.0   o
//    0.0 0.0 1.83  h f
//   $eht charge=-1 unpaired=0
//   $end
#include <fmt/core.h>

#include "io/geometry/formats.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

void read_coord_heading(const TextFile& file, int line, const Words& words, Geometry& geometry) {
  if (geometry.unit) file.fail(line, "a second $coord starts here");
  for (std::size_t k = 1; k < words.size(); ++k) {
    if (words[k] == "file") file.fail(line, "the atoms are in another file; give that one");
    if (words[k].starts_with("frac")) refuse_feature(file, line, "a periodic cell");
    if (words[k] == "natoms") {
      ++k;
    } else {
      name_unit(geometry, file, line, find_unit(words[k]));
    }
  }
  if (!geometry.unit) geometry.unit = bohr_unit;
}

void read_coord_row(const TextFile& file, int line, Geometry& geometry) {
  const RowFields fields = fields_of(before_comment(file.line(line), "#"));
  const std::optional<Atom> atom = parse_centre(fields, 3, 0);
  // Letters may follow, for the directions in which the atom is fixed.
  if (!atom || !is_letter(fields[3][0]) || fields.size() > 5 ||
      (fields.size() == 5 && parse_number(fields[4])))
    file.expected(line, "three coordinates and an element");
  add_centre(geometry, file, line, fields[3], *atom);
}

void read_coord_state(const TextFile& file, int line, const Words& words, Geometry& geometry) {
  for (std::size_t k = 0; k < words.size(); ++k) {
    const bool charge = is_among(words[k], {"charge", "$chrg"});
    if (!charge && !is_among(words[k], {"unpaired", "$spin"})) continue;
    const std::optional<int> value = k + 1 < words.size() ? parse_whole(words[k + 1]) : std::nullopt;
    if (!value || (!charge && *value < 0))
      file.expected(line, fmt::format("a whole number after {}", words[k]));
    std::optional<int>& target = charge ? geometry.charge : geometry.multiplicity;
    const int stated = *value + (charge ? 0 : 1);
    if (target && target != stated) file.fail(line, "this line contradicts an earlier one");
    target = stated;
  }
}

}  // namespace

bool is_coord(const TextFile& file) {
  for (int i = 0; i < file.size(); ++i) {
    if (first_word(file.line(i)) == "$coord") return true;
  }
  return false;
}

Geometry parse_coord(const TextFile& file, const GeometryRequest& request) {
  choose_frame(file, {{0, file.size()}}, request);
  Geometry geometry;
  std::string group;
  int occupations = -1;
  for (int i = 0; i < file.size() && group != "$end"; ++i) {
    const std::string text = lowercase(before_comment(file.line(i), "#"));
    const Words words = split(text, " \t=");
    if (words.empty()) continue;
    const bool heading = text.starts_with('$');
    if (heading) group = words[0];
    if (group == "$coord" && heading) read_coord_heading(file, i, words, geometry);
    if (group == "$coord" && !heading) read_coord_row(file, i, geometry);
    if (is_among(group, {"$eht", "$chrg", "$spin"})) read_coord_state(file, i, words, geometry);
    if (is_among(group, {"$cell", "$lattice"}) || (group == "$periodic" && words.back() != "0"))
      refuse_feature(file, i, "a periodic cell");
    if (is_among(group, {"$point_charges", "$embed", "$embedding"})) refuse_feature(file, i, "point charges");
    if (group == "$atoms" && text.find("charge") != std::string::npos)
      refuse_feature(file, i, "a changed nuclear charge");
    if (is_among(group, {"$closed", "$alpha", "$open"}) && heading) occupations = i;
  }
  if (group == "$coord") file.expected(file.size(), "$end");
  if (occupations >= 0 && !geometry.charge)
    geometry.charge_fault = file.at(occupations, "these occupations are not read");
  return geometry;
}

}  // namespace orthofit::inline io
