// The terms that the user chose, from the fit or from a baseline.
#pragma once

#include "scf/calculation.hpp"
#include "scf/xc/functional.hpp"

namespace orthofit::inline scf {

/// What the SCF's own matrices take, with the program around them.
double scf_bytes(const Basis& basis, const Occupation& occupation);

/// Set up for the first iteration. `functional` is null for Hartree-Fock.
Anchored make_interaction(const System& system, const CalculationOptions& options,
                          const std::shared_ptr<const LibxcFunctional>& functional);

/// Without the error. Exact integrals may take over K in the course of the iterations.
FitSummary summary_of(const Anchored& interaction, const LibxcFunctional* functional);

}  // namespace orthofit::inline scf
