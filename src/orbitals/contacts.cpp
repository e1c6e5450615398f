#include "orbitals/contacts.hpp"

#include <algorithm>

#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"

namespace orthofit::inline orbitals {

double covalent_radius(int element) {
  static constexpr std::array radii = {
#include "orbitals/covalent_radii.inc"
  };
  return radii.at(std::min<std::size_t>(element, radii.size()) - 1) / angstrom_per_bohr;
}

std::vector<Contact> close_contacts(const Molecule& molecule) {
  // Triple bonds to a metal come down to two thirds of a single bond, and multiple bonds between two metals
  // to 0.58.
  constexpr double shortest = 0.64;
  constexpr double shortest_between_metals = 0.5;
  constexpr double metal_radius = 1.3 / angstrom_per_bohr;
  std::vector<Contact> contacts;
  for (int b = 0; b < count_of(molecule); ++b) {
    for (int a = 0; a < b; ++a) {
      if (molecule[a].ghost || molecule[b].ghost) continue;
      const double first = covalent_radius(molecule[a].element);
      const double second = covalent_radius(molecule[b].element);
      const double ratio = distance(molecule[a], molecule[b]) / (first + second);
      if (ratio < (std::min(first, second) > metal_radius ? shortest_between_metals : shortest))
        contacts.push_back({a, b, ratio});
    }
  }
  std::stable_sort(contacts.begin(), contacts.end(),
                   [](const Contact& x, const Contact& y) { return x.ratio < y.ratio; });
  return contacts;
}

}  // namespace orthofit::inline orbitals
