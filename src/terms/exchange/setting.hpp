#pragma once

#include "orbitals/model_atom.hpp"
#include "support/team.hpp"

namespace orthofit::inline exchange {

/// What all parts of the fitted exchange work from.
struct ExchangeSetting {
  const Basis& basis;
  const std::vector<ModelAtom>& atoms;
  double tolerance;  ///< Eh per atom.
  double memory;     ///< Bytes, on each rank.
  bool memory_is_hint;
  Team team = {};
};

/// The share of the permitted error that the fitted K of Hartree-Fock may take.
inline constexpr double exchange_allowance = 0.45;

/// Under this tolerance, no ladder is good enough for an anchor.
inline constexpr double finest_fitted_exchange = 3e-8;

}  // namespace orthofit::inline exchange
