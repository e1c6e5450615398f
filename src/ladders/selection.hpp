// The few functions of a long list that the operator erf(omega r)/r can tell apart. They are the pivots of a
// Cholesky factorisation of its metric, which takes them a shell at a time.
#pragma once

#include "ladders/ladder_fit.hpp"

namespace orthofit::inline ladders {

struct Selected {
  FitSpace space;
  std::vector<int> functions;  ///< Of the candidates, in the order in which they were chosen.
};

/// Goes on until each candidate is left with less energy than the threshold of its atom, and takes at least
/// one. The candidates count with unit energy under 1/r.
Selected select_functions(const Basis& candidates, double omega, const Vector& thresholds,
                          const Budget& budget);

/// The whole shells of those, which are a little more, and nearly dependent. The caller sees to the memory.
std::vector<int> select_shells(const Basis& candidates, double omega, const Vector& thresholds);

/// The rows of some shells of a list.
AuxiliaryRows rows_of(const Basis& candidates, const std::vector<int>& shells, double omega);

}  // namespace orthofit::inline ladders
