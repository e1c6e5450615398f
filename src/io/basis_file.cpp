#include "io/basis_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {

void WordLines::advance() {
  words_.clear();
  while (words_.empty() && index_ < file_.size()) {
    const std::string_view line = file_.line(++index_);
    words_ = split(line.substr(0, line.find_first_of("!#")));
  }
}

std::string WordLines::keyword(std::size_t position) const {
  return position < words_.size() ? lowercase(words_[position]) : "";
}

std::vector<double> WordLines::numbers(std::string_view what) const {
  if (done()) expected(what);
  std::vector<double> values;
  for (const std::string_view word : words_) {
    const auto value = parse_number(word);
    if (!value) expected(what);
    values.push_back(*value);
  }
  return values;
}

std::string add_shells(ElementBasis& element, const std::vector<int>& momenta,
                       const std::vector<std::vector<double>>& rows, bool spherical) {
  if (rows.empty() || count_of(rows) > limits::primitives)
    return fmt::format("a shell must have from 1 to {} primitives", limits::primitives);
  const int columns = count_of(rows[0]) - 1;
  if (columns < 1 || (momenta.size() > 1 && columns != count_of(momenta)))
    return "the shell has the wrong number of coefficient columns";
  for (const auto& row : rows) {
    if (count_of(row) != columns + 1) return "the rows of this shell differ in length";
    if (!(row[0] > 0)) return "an exponent of this shell is not positive";
  }
  for (int column = 0; column < columns; ++column) {
    Shell shell{.l = momenta[momenta.size() > 1 ? column : 0], .spherical = spherical};
    for (const auto& row : rows) {
      if (row[column + 1] == 0) continue;
      shell.exponents.push_back(row[0]);
      shell.coefficients.push_back(row[column + 1]);
    }
    if (shell.exponents.empty()) return "a contraction of this shell has only zero coefficients";
    element.shells.push_back(std::move(shell));
  }
  return {};
}

std::vector<int> label_momenta(std::string_view label) {
  if (label == "sp") return {0, 1};
  if (label == "spd") return {0, 1, 2};
  const auto l = label.size() == 1 ? shell_letters.find(label[0]) : std::string_view::npos;
  return l == std::string_view::npos ? std::vector<int>() : std::vector{static_cast<int>(l)};
}

void merge_entry(ElementBasis& target, const ElementBasis& entry, const TextFile& file, int line) {
  const bool has_core = !entry.pseudopotential.terms.empty() || entry.pseudopotential.core_electrons > 0;
  if ((!entry.shells.empty() && !target.shells.empty()) ||
      (has_core && !target.pseudopotential.terms.empty()))
    target.fault = file.at(line, "a second entry for the same element; give one basis per file");
  if (!entry.fault.empty()) target.fault = entry.fault;
  if (!entry.shells.empty()) target.shells = entry.shells;
  target.spin_orbit = target.spin_orbit || entry.spin_orbit;
  if (has_core) target.pseudopotential = entry.pseudopotential;
}

Pseudopotential::Term read_term(WordLines& lines, int l, const TermColumns& columns) {
  const std::vector<double> row = lines.numbers(columns.description);
  if (row.size() != 1 + std::max({columns.power, columns.exponent, columns.coefficient}))
    lines.expected(columns.description);
  const double power = row[columns.power];
  if (power != std::round(power) || power < 0 || power > 20 || row[columns.exponent] <= 0)
    lines.expected(columns.description);
  lines.advance();
  return {l, static_cast<int>(power), row[columns.exponent], row[columns.coefficient]};
}

BasisFile parse_basis(const TextFile& file) {
  if (trim(file.text()).starts_with('{')) return parse_bse_json(file);
  if (is_adf(file)) return parse_adf(file);
  for (WordLines lines(file); !lines.done(); lines.advance()) {
    if (lines.keyword(0).starts_with('$')) {
      WordLines next = lines;
      next.advance();
      if (next.keyword(0) == "*") return parse_turbomole(file);
    }
    if (opens_gamess(lines)) return parse_gamess(file);
    const bool element = find_element(lines.words()[0]) > 0 && lines.words().size() == 2;
    if (lines.keyword(0) == "****" || (element && lines.keyword(1) == "0")) return parse_gaussian94(file);
    if (lines.keyword(1) == "nelec" || (element && !label_momenta(lines.keyword(1)).empty()) ||
        (lines.keyword(1) == "library" && lines.words()[0].size() <= 2))
      return parse_nwchem(file);
  }
  throw InputError(
      fmt::format("{}: found no basis in Gaussian94, NWChem, Turbomole, ORCA, GAMESS-US, ADF or "
                  "Basis Set Exchange JSON format",
                  file.name()));
}

}  // namespace orthofit::inline io
