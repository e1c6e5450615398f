// Basis files of ADF: Slater functions for one element, which the title or the file's name gives.
//
//   Nitrogen (TZP)
//   BASIS
//    1S  8.74
//    2P  1.00
//   END
#include <filesystem>

#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

int element_of_file(const TextFile& file) {
  const Words title = split(WordLines(file).words().at(0), "(,:");
  if (const int named = title.empty() ? 0 : find_element_name(title[0])) return named;
  const std::string name = std::filesystem::path(file.name()).filename().string();
  if (const int filed = find_element(name.substr(0, name.find('.')))) return filed;
  return title.empty() ? unnamed_element : find_element(title[0]);
}

Shell read_function(const WordLines& lines) {
  const std::string label = lines.keyword(0);
  const int n = parse_integer(label.substr(0, label.size() - 1)).value_or(0);
  const std::vector<int> l = label_momenta(label.substr(label.size() - 1));
  const double exponent = parse_number(lines.keyword(1)).value_or(0);
  if (lines.words().size() != 2 || l.empty() || n <= l[0] || n > limits::slater_n || exponent <= 0)
    lines.expected("a Slater function and its exponent, such as 2P 1.5");
  return {.l = l[0], .exponents = {exponent}, .coefficients = {1}, .slater_n = n};
}

}  // namespace

bool is_adf(const TextFile& file) {
  for (WordLines lines(file); !lines.done(); lines.advance()) {
    if (lines.keyword(0) != "basis" || lines.words().size() > 1) continue;
    lines.advance();
    const std::string label = lines.keyword(0);
    return label.size() > 1 && is_digit(label.front()) && is_letter(label.back());
  }
  return false;
}

BasisFile parse_adf(const TextFile& file) {
  ElementBasis entry;
  for (WordLines lines(file); !lines.done(); lines.advance()) {
    if (lines.keyword(0) == "basis" && lines.words().size() == 1) {
      if (!entry.shells.empty())
        file.fail(lines.index(), "a second BASIS block; give one file for each element");
      for (lines.advance(); lines.keyword(0) != "end"; lines.advance()) {
        if (lines.done()) lines.expected("END");
        entry.shells.push_back(read_function(lines));
      }
    }
    for (std::size_t i = 1; lines.keyword(0) == "core" && i < lines.words().size(); ++i) {
      if (parse_integer(lines.words()[i]).value_or(0) != 0)
        file.fail(lines.index(),
                  "this basis has a frozen core, which orthofit lacks; use the all-electron file");
    }
  }
  return {{element_of_file(file), entry}};
}

}  // namespace orthofit::inline io
