#include "io/geometry/atom_label.hpp"

#include <algorithm>
#include <set>

#include "io/text.hpp"
#include "orbitals/elements.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

std::string_view leading_letters(std::string_view text) {
  return text.substr(0, std::find_if_not(text.begin(), text.end(), is_letter) - text.begin());
}

}  // namespace

bool is_dummy_label(std::string_view label) {
  static const std::set<std::string_view> names{"x",   "xx",    "bq", "q",  "da", "du",
                                                "dum", "dummy", "lp", "ep", "mw"};
  const std::string lower = lowercase(label);
  const std::string_view letters = leading_letters(lower);
  return lower == "0" || lower == "*" ||
         (names.contains(letters) &&
          lower.find_first_not_of("0123456789_-", letters.size()) == std::string::npos);
}

std::optional<Atom> parse_atom_label(std::string_view label) {
  if (is_dummy_label(label)) return {};
  const std::string lower = lowercase(label);
  std::string_view rest = lower;
  Atom atom;
  for (const std::string_view prefix :
       {"@", "gh(", "ghost-", "ghost_", "ghost:", "x-", "x_", "x:", "bq-", "bq"}) {
    if (atom.ghost || !rest.starts_with(prefix)) continue;
    rest.remove_prefix(prefix.size());
    atom.ghost = true;
  }
  if (rest.ends_with(':') || rest.ends_with("-bq")) atom.ghost = true;
  const std::string_view letters = leading_letters(rest);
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

std::optional<Atom> parse_centre_label(std::string_view label) {
  return is_dummy_label(label) ? Atom() : parse_atom_label(label);
}

}  // namespace orthofit::inline io
