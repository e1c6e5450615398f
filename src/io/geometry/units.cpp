#include "io/geometry/units.hpp"

#include <algorithm>

#include "io/geometry/reading.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

bool names_lengths(std::string_view word) {
  return word.starts_with("coord") ||
         is_among(word, {"geometry", "positions", "xyz", "lengths", "distances", "length_unit",
                         "length_units", "distance_unit", "distance_units", "pos_unit", "pos_units"});
}

/// Whether there is another quantity that a unit may belong to.
bool has_quantity(const Words& words) {
  return std::ranges::any_of(words, [](std::string_view word) {
    return word.starts_with("energ") || (word.find('.') != std::string_view::npos && parse_number(word));
  });
}

}  // namespace

std::optional<FileUnit> find_unit(std::string_view word) {
  const std::string name = lowercase(word);
  if (is_among(name, {"bohr", "bohrs", "au", "a.u", "a.u.", "a0", "atomic", "atomic_unit"})) return bohr_unit;
  if (is_among(name, {"ang", "angs", "angstrom", "angstroms", "angstroem", "Å", "å", "ångström", "Ångström"}))
    return angstrom_unit;
  if (name == "nm" || name.starts_with("nanomet")) return FileUnit{"nm", angstrom_per_bohr / 10};
  if (name == "pm" || name.starts_with("picomet")) return FileUnit{"pm", angstrom_per_bohr * 100};
  return {};
}

CommentUnit unit_in_comment(std::string_view comment) {
  constexpr std::size_t longest = 100'000;
  const std::string text = lowercase(comment.substr(0, longest));
  Words words = split(text, " \t\n,;:=|#()[]{}\"'");
  for (std::string_view& word : words) {
    if (word.ends_with('.')) word.remove_suffix(1);
  }
  const bool quantity = has_quantity(words);
  CommentUnit result;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::optional<FileUnit> unit = find_unit(words[i]);
    const bool last = i + 1 == words.size();
    if (!unit || (words[i] == "atomic" && !last && !words[i + 1].starts_with("unit"))) continue;
    std::size_t first = i;
    while (first > 0 && i - first < 3 && is_among(words[first - 1], {"in", "are", "is", "given", "of"}))
      --first;
    const std::string_view subject = first > 0 ? words[first - 1] : "";
    // Atomic units may be those of an energy, Au is gold, and nm may be a wavelength.
    const bool plain = words[i].starts_with("bohr") || unit == angstrom_unit;
    const bool keyed = subject == "unit" || subject == "units";
    const bool of_lengths = names_lengths(subject) || (keyed && first > 1 && names_lengths(words[first - 2]));
    const bool bracketed =
        words[i].data() > text.data() && (words[i].data()[-1] == '(' || words[i].data()[-1] == '[');
    const bool remark = !quantity && (words.size() == 1 || bracketed || (i > 0 && words[i - 1] == "in"));
    const bool gold = comment.substr(words[i].data() - text.data(), words[i].size()) == "Au";
    if (gold && !keyed) continue;
    const bool measures = i > 0 && parse_number(words[i - 1]);  // As in "N2 at 2.068 bohr".
    const bool atomic = unit == bohr_unit && (words.size() == (words[i] == "atomic" && !last ? 2 : 1) ||
                                              (subject.empty() && remark));
    if (of_lengths || (keyed && (plain || !quantity)) || (plain && remark) || atomic) {
      if (result.certain && result.certain != unit)
        return {{}, unit == angstrom_unit ? result.certain : unit};
      result.certain = unit;
    } else if (unit != angstrom_unit && !measures && (plain || keyed || (remark && unit == bohr_unit))) {
      result.mentioned = unit;
    }
  }
  return result;
}

Molecule in_bohr(Molecule molecule, FileUnit unit) {
  for (Atom& atom : molecule) {
    for (double& coordinate : atom.position) coordinate /= unit.per_bohr;
  }
  return molecule;
}

}  // namespace orthofit::inline io
