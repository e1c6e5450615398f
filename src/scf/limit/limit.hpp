// The basis-set limit of an atom or a diatomic: one SCF after another in ever larger bases, until the energy
// settles. The state is found and checked in the first, and then kept.
#pragma once

#include "scf/calculation.hpp"

namespace orthofit::inline limit {

/// The levels of the basis and of the functional's grid.
struct LimitSize {
  int basis = 0;
  int grid = 0;
};

struct Limit {
  Basis basis;
  CalculationResult result;  ///< In that basis. Its iterations and times are those of all.
  LimitSize size;
  Matrices first_orbitals;  ///< The occupied ones in the first basis, which CalculationOptions::start takes.
};

/// The tolerance of the fit, which must leave most of the permitted error to the basis.
double fit_tolerance_for_limit(double tolerance);

/// A scan fixes the size, and the options' plan is then for its basis. Without `measure`, the bases between
/// the first and that one are skipped, and there is no estimate.
Limit run_to_limit(const Molecule& molecule, const CalculationOptions& options,
                   const CalculationObserver& observer = {}, std::optional<LimitSize> fixed = {},
                   bool measure = true);

}  // namespace orthofit::inline limit
