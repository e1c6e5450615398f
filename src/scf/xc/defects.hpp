// The functionals that some versions of Libxc get wrong. `./dev sweep libxc` holds this list against the
// Libxc of PySCF, in both directions.
#pragma once

#include <array>
#include <string>

namespace orthofit::inline xc {

using LibxcVersion = std::array<int, 3>;

/// Of the library that is loaded, which may differ from that of the headers.
LibxcVersion linked_libxc();

/// Why this version cannot be trusted with the functional of this Libxc name; empty if it can.
std::string libxc_defect(const std::string& name, const LibxcVersion& version);

}  // namespace orthofit::inline xc
