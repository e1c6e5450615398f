#include "orbitals/formula.hpp"

#include <map>

#include "orbitals/elements.hpp"

namespace orthofit::inline orbitals {

std::string chemical_formula(const Molecule& molecule) {
  std::map<std::string_view, int> counts;
  for (const Atom& atom : molecule) {
    if (!atom.ghost) ++counts[element_symbol(atom.element)];
  }
  std::string text;
  const auto take = [&](std::string_view symbol) {
    if (const auto entry = counts.extract(symbol))
      text += std::string(symbol) + (entry.mapped() > 1 ? std::to_string(entry.mapped()) : "");
  };
  if (counts.contains("C")) {
    take("C");
    take("H");
  }
  while (!counts.empty()) take(counts.begin()->first);
  return text;
}

}  // namespace orthofit::inline orbitals
