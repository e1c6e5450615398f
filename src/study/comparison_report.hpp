// Comparisons as text, JSON and plots.
#pragma once

#include "io/json.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

struct ComparedMolecule {
  std::string name;
  int atoms;
  int functions;
  Comparison comparison;
};

/// The tables of one molecule. `details` adds those by atom and l, and the Gram-Schmidt table.
std::string comparison_text(const ComparedMolecule& molecule, bool details);
/// The median and the worst error per atom of each builder.
std::string summary_text(const std::vector<ComparedMolecule>& molecules);

/// The flat tables "molecules", "rows", "channels", "parts", "gram_schmidt" and "skipped".
Json comparison_json(const std::vector<ComparedMolecule>& molecules);

std::string comparison_svg(const std::string& title, const std::vector<ComparedMolecule>& molecules);

}  // namespace orthofit::inline study
