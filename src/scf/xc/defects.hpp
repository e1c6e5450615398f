// The functionals that some versions of Libxc get wrong. `./dev sweep libxc` holds this list against the
// Libxc of PySCF, in both directions.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace orthofit::inline xc {

using LibxcVersion = std::array<int, 3>;

/// Of the library that is loaded, which may differ from that of the headers.
LibxcVersion linked_libxc();

/// Why this version cannot be trusted with the functional of this Libxc name; empty if it can.
std::string libxc_defect(const std::string& name, const LibxcVersion& version);

/// What the functional of this Libxc name was made to be used with, although Libxc neither evaluates nor
/// flags it. Empty if nothing.
std::string_view missing_part(const std::string& name);

}  // namespace orthofit::inline xc
