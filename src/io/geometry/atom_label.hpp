#pragma once

#include <optional>
#include <string_view>

#include "orthofit/orbitals/molecule.hpp"

namespace orthofit::inline io {

/// A symbol, a label such as C1, an atomic number, or a ghost such as @O. Leaves the position at zero.
std::optional<Atom> parse_atom_label(std::string_view label);

/// Whether the label marks a bare point, as X and Bq do.
bool is_dummy_label(std::string_view label);

/// Either of the two. A dummy centre has the element zero.
std::optional<Atom> parse_centre_label(std::string_view label);

}  // namespace orthofit::inline io
