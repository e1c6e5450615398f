// The even-tempered Slater bases slater-medium and slater-large. They follow from a rule, not a table.
#pragma once

#include <string_view>
#include <vector>

#include "orthofit/orbitals/basis.hpp"

namespace orthofit::inline orbitals {

inline constexpr int last_slater_element = 36;
/// Slater orbitals need no integrals of libint2, and so go beyond max_orbital_l.
inline constexpr int max_slater_l = 7;
/// The name of the basis that grows. It is no fixed one, so only the command's SCF takes it.
inline constexpr std::string_view limit_basis_name = "slater-limit";

/// `name` is in lower case.
bool is_slater_basis(std::string_view name);

/// The shells of an element up to Kr, by l.
std::vector<Shell> slater_shells(std::string_view name, int element);

}  // namespace orthofit::inline orbitals
