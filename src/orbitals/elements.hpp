#pragma once

#include <array>
#include <string_view>

namespace orthofit::inline orbitals {

inline constexpr int last_element = 118;

std::string_view element_symbol(int element);

/// The atomic number of a symbol in any letter case, or zero.
int find_element(std::string_view symbol);

/// The same from the English name.
int find_element_name(std::string_view name);

/// Of the most common isotope, in daltons; zero beyond Rn.
double isotope_mass(int element);

/// Electrons in s, p, d and f orbitals by the Madelung rule, outside a core of closed shells.
std::array<int, 4> electrons_by_l(int element, int core_electrons = 0);

}  // namespace orthofit::inline orbitals
