// The block of a molecule as Psi4 and Q-Chem have it, and as people paste it.
//
//   -1 1
//   O
//   H 1 r
//   --
//   0 1
//   He 1 3.0 2 90.0
//   r = 0.96
//   units angstrom
//
// A charge and multiplicity belong to the fragment that they stand in. Alone before the first --, they are
// the totals.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/geometry/formats.hpp"
#include "io/geometry/zmatrix.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

struct Fragment {
  int first_line;
  std::optional<ChargeAndSpin> state = {};
  bool has_rows = false;
};

/// Psi4 writes isotopes as 13C and as C@13.003.
std::string without_mass(std::string label) {
  label = label.substr(0, label.find('@', 1));
  const std::size_t digits = label.find_first_not_of("0123456789");
  return digits != std::string::npos && is_letter(label[digits]) ? label.substr(digits) : label;
}

/// The fragments' spins add up, as in Psi4.
void add_up_fragments(const TextFile& file, const std::vector<Fragment>& fragments, Geometry& geometry) {
  if (std::ranges::none_of(fragments, [](const Fragment& f) { return f.state.has_value(); })) return;
  const bool has_total = !fragments[0].has_rows && fragments[0].state;
  ChargeAndSpin sum{0, 1};
  int open_shells = 0;
  bool all_stated = true;
  for (std::size_t f = 0, atom = 0; f < fragments.size(); ++f) {
    if (!fragments[f].has_rows) {
      if (f > 0 && fragments[f].state)
        file.fail(fragments[f].first_line, "this fragment has a charge, but no atoms");
      continue;
    }
    const int end = f + 1 < fragments.size() ? fragments[f + 1].first_line : file.size();
    Molecule atoms;
    for (; atom < geometry.lines.size() && geometry.lines[atom] < end; ++atom)
      atoms.push_back(geometry.molecule[atom]);
    const ChargeAndSpin state =
        fragments[f].state.value_or(ChargeAndSpin{0, 1 + neutral_electrons(atoms) % 2});
    all_stated = all_stated && fragments[f].state;
    if (neutral_electrons(atoms) == 0 && fragments.size() > 1 &&
        (state.charge != 0 || state.multiplicity != 1))
      file.fail(fragments[f].first_line,
                "this fragment has a charge or a spin, but only ghosts and dummy centres");
    sum.charge += state.charge;
    sum.multiplicity += state.multiplicity - 1;
    open_shells += static_cast<int>(state.multiplicity > 1);
  }
  const ChargeAndSpin total = has_total ? fragments[0].state.value_or(sum) : sum;
  if (all_stated && total.charge != sum.charge)
    file.fail(fragments[0].first_line,
              fmt::format("the total charge is {}, but those of the fragments add up to {}", total.charge,
                          sum.charge));
  if (!has_total && open_shells > 1)
    geometry.notes.push_back(fmt::format(
        "the spins of the fragments are taken as parallel, for a multiplicity of {}", sum.multiplicity));
  geometry.charge = total.charge;
  geometry.multiplicity = total.multiplicity;
}

/// "H 1" may be a row that has lost its distance, so a definition that reads as one must be used.
void check_definitions(const TextFile& file, const std::vector<AtomRow>& rows,
                       const std::map<std::string, int>& doubtful) {
  std::set<std::string> used;
  for (const AtomRow& row : rows) {
    for (std::size_t k = 1; k < row.fields.size(); ++k)
      used.insert(
          lowercase(row.fields[k].substr(row.fields[k][0] == '-' || row.fields[k][0] == '+' ? 1 : 0)));
  }
  for (const auto& [name, line] : doubtful) {
    if (!used.contains(name)) file.expected(line, "a whole row of an atom, or a variable that a row uses");
  }
}

}  // namespace

bool is_block_option(std::string_view line) {
  const std::string text = lowercase(line);
  const Words words = split(text, " \t=");
  if (words.size() == 2) return is_among(words[0], {"units", "unit", "symmetry"});
  return words.size() == 1 && is_among(words[0], {"no_com", "nocom", "no_reorient", "noreorient"});
}

Geometry read_atom_block(const TextFile& file, LineRange range, std::string_view comment_marks) {
  Geometry geometry;
  std::vector<AtomRow> rows;
  RowVariables variables;
  std::map<std::string, int> doubtful;
  std::vector<Fragment> fragments{{range.first}};
  for (int i = range.first; i < range.end; ++i) {
    const std::string_view text = before_comment(file.line(i), comment_marks);
    const std::string word = first_word(text);
    if (text.empty() || heads_definitions(text)) continue;
    if (word == "efp") refuse_feature(file, i, "an effective fragment potential");
    if (word.starts_with("pubchem"))
      file.fail(i, "this line names a molecule of PubChem; give its atoms instead");
    if (text == "--") {
      fragments.push_back({i});
    } else if (is_block_option(text)) {
      if (word.starts_with("unit")) name_unit(geometry, file, i, find_unit(split(text, " \t=").back()));
    } else if (const std::optional<ChargeAndSpin> state = parse_state(text)) {
      if (fragments.back().state) file.fail(i, "a second charge and multiplicity, with no -- before them");
      fragments.back().state = state;
    } else if (const auto definition = parse_definition(text)) {
      const auto& [name, value] = *definition;
      if (variables.emplace(name, value).first->second != value)
        file.fail(i, fmt::format("a second value for {}", in_quotes(name)));
      if (text.find('=') == std::string_view::npos ||
          is_among(name, {"charge", "multiplicity", "mult", "spin"}))
        doubtful.emplace(name, i);
    } else {
      if (text.find('=') != std::string_view::npos) file.expected(i, "a variable and a number as its value");
      rows.push_back(atom_row_of(i, text));
      if (!rows.back().fields.empty()) rows.back().fields[0] = without_mass(rows.back().fields[0]);
      fragments.back().has_rows = true;
    }
  }
  check_definitions(file, rows, doubtful);
  place_rows(file, rows, variables, geometry);
  add_up_fragments(file, fragments, geometry);
  return geometry;
}

bool is_atom_block(const TextFile& file) {
  bool first = true;
  for (int i = 0; i < file.size(); ++i) {
    const std::string_view text = before_comment(file.line(i), "#!");
    if (text.empty()) continue;
    const Words words = split(text, " \t,");
    if (text == "--" || is_block_option(text) || parse_state(text)) return true;
    if (first && words.size() == 1 && parse_centre_label(words[0])) return true;
    if (text.find('=') != std::string_view::npos && parse_definition(text)) return true;
    first = false;
  }
  return false;
}

Geometry parse_atom_block(const TextFile& file, const GeometryRequest& request) {
  Geometry geometry = read_atom_block(file, choose_frame(file, {{0, file.size()}}, request), "#!");
  std::string comment;
  for (int i = 0; i < file.size() && before_comment(file.line(i), "#!").empty(); ++i)
    comment.append(file.line(i)).append(" ");
  take_comment_unit(geometry, comment, request);
  if (!geometry.charge) geometry.keys = parse_comment(comment);
  return geometry;
}

}  // namespace orthofit::inline io
