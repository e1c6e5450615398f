#pragma once

#include "io/text.hpp"
#include "orthofit/io/xyz.hpp"

namespace orthofit {

/// A symbol, a label such as C1, an atomic number, or a ghost such as @O. Leaves the position at zero.
std::optional<Atom> parse_atom_label(std::string_view label);

Molecule parse_xyz(const TextFile& file, LengthUnit unit);

}  // namespace orthofit
