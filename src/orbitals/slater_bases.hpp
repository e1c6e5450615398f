// The even-tempered Slater bases slater-medium and slater-large. They follow from a rule, not a table.
#pragma once

#include <string_view>
#include <vector>

#include "orthofit/orbitals/basis.hpp"

namespace orthofit::inline orbitals {

inline constexpr int last_slater_element = 36;

/// `name` is in lower case.
bool is_slater_basis(std::string_view name);

/// The shells of an element up to Kr, by l.
std::vector<Shell> slater_shells(std::string_view name, int element);

}  // namespace orthofit::inline orbitals
