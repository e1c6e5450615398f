// Comparisons as text and JSON.
#pragma once

#include "io/json.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

/// The tables of one molecule. `details` adds those by atom and l, and the Gram-Schmidt table.
std::string comparison_text(const ComparedMolecule& molecule, bool details);

/// The flat tables that docs/files.md lists, but for that of reactions.
Json comparison_json(const std::vector<ComparedMolecule>& molecules);

}  // namespace orthofit::inline study
