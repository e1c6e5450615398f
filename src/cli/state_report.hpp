// The orbitals, the state and the properties of a calculation, as the user reads them.
#pragma once

#include "io/json.hpp"
#include "scf/calculation.hpp"

namespace orthofit::cli {

/// The occupied orbitals and the first empty ones; of a long list, the end.
void print_orbitals(const CalculationResult& result);
Json orbitals_json(const CalculationResult& result);

void print_state(const StateSummary& state, double energy);
void print_properties(const CalculationResult& result);

/// Zero in place of what six decimals would show as -0.000000.
inline double without_noise(double value) { return std::abs(value) < 5e-7 ? 0 : value; }

}  // namespace orthofit::cli
