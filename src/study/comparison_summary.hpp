// What the comparisons of many molecules say of each builder.
#pragma once

#include "io/json.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

/// Of the magnitudes of one error per atom, in Eh.
struct ErrorSpread {
  double median;
  double largest;
  double uncertainty;  ///< The largest of any reference.
};

struct BuilderSummary {
  BuilderKind kind;
  std::string name;
  std::optional<double> tolerance;
  int molecules = 0;
  double functions = 0;  ///< The median per atom.
  double seconds = 0;    ///< The median of the set-up and one J.
  /// Missing unless every one of its molecules has that error.
  std::array<std::optional<ErrorSpread>, compared_energies.size()> errors = {};
};

/// The auxiliary bases come first, and exact integrals last.
std::vector<BuilderSummary> summarize_builders(const std::vector<ComparedMolecule>& molecules);

/// The ranking of the auxiliary bases, the table of all builders, and the errors by element.
std::string summary_text(const std::vector<ComparedMolecule>& molecules);

/// The flat table "summary".
Json summary_json(const std::vector<ComparedMolecule>& molecules);

}  // namespace orthofit::inline study
