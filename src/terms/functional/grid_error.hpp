// The error of our own grids, measured on a density.
#pragma once

#include "terms/functional/functional_term.hpp"

namespace orthofit::inline functional {

/// In Eh per atom: an automatic grid is refined until its error is below this.
inline constexpr double grid_tolerance = 3e-6;

struct GridVerdict {
  double error;  ///< Of the term's grid, in Eh.
  int level;     ///< That meets the tolerance, as far as any does. The term's own, unless that is automatic.
  std::optional<double> then = {};  ///< The error of that level, unless there was no room to measure it.
  std::string shortfall = {};       ///< Why an automatic grid cannot meet the tolerance.
};

/// The non-local term may be null.
GridVerdict judge_grid(const FunctionalTerm& term, const FunctionalTerm* nonlocal,
                       const Densities& densities);

}  // namespace orthofit::inline functional
