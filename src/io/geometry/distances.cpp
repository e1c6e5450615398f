#include "io/geometry/distances.hpp"

#include <fmt/core.h>

#include "orbitals/contacts.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"

namespace orthofit::inline io {
namespace {

std::string name_of(const Geometry& geometry, int atom) {
  const std::string_view symbol = element_symbol(geometry.molecule[atom].element);
  const std::string& label = geometry.labels[atom];
  return label == symbol ? fmt::format("{} ({})", atom + 1, symbol)
                         : fmt::format("{} ({}, read as {})", atom + 1, in_quotes(label), symbol);
}

std::string describe_pair(const Geometry& geometry, int a, int b) {
  return fmt::format("atoms {} and {} are {:.2f} angstrom apart", name_of(geometry, a), name_of(geometry, b),
                     distance(geometry.molecule[a], geometry.molecule[b]) * angstrom_per_bohr);
}

/// HE and NE name a hydrogen and a nitrogen in proteins, and the noble gases are too small to give that away
/// by a close contact. Returns such an atom and the heavy atom that it is bonded to.
std::optional<std::pair<int, int>> bonded_noble_gas(const Geometry& geometry) {
  constexpr double longest_bond = 1.6 / angstrom_per_bohr;
  constexpr int carbon = 6;
  const Molecule& molecule = geometry.molecule;
  for (int a = 0; a < count_of(molecule); ++a) {
    const std::string& label = geometry.labels[a];
    if (molecule[a].ghost || (!label.starts_with("HE") && !label.starts_with("NE"))) continue;
    for (int b = 0; b < count_of(molecule); ++b) {
      if (b != a && !molecule[b].ghost && molecule[b].element >= carbon &&
          distance(molecule[a], molecule[b]) < longest_bond)
        return std::pair(a, b);
    }
  }
  return {};
}

}  // namespace

std::vector<std::string> distance_warnings(const Geometry& geometry) {
  std::vector<std::string> warnings;
  if (const std::vector<Contact> contacts = close_contacts(geometry.molecule); !contacts.empty()) {
    warnings.push_back(fmt::format(
        "{}, far closer than a bond{}; check the elements and the units",
        describe_pair(geometry, contacts[0].first, contacts[0].second),
        contacts.size() > 1 ? fmt::format(" (the worst of {} such pairs)", contacts.size()) : ""));
  }
  if (const auto pair = bonded_noble_gas(geometry)) {
    warnings.push_back(describe_pair(geometry, pair->first, pair->second) +
                       "; if the first has a PDB name, write its element instead");
  }
  return warnings;
}

}  // namespace orthofit::inline io
