// A tight fit as the reference of a comparison, where exact integrals would take too long.
#pragma once

#include "orthofit/integrals/builder.hpp"
#include "scf/system.hpp"

namespace orthofit::inline study {

/// J and K of the one density, from any builder.
struct Builds {
  Matrix coulomb;
  std::optional<double> exchange_energy = {};  ///< Its magnitude.
  Matrices exchange = {};                      ///< By spin channel; empty if only the energy is known.
};

/// What a reference may be off by, in Eh. All zero for exact integrals.
struct Uncertainty {
  double coulomb = 0;
  double exchange = 0;
  double coulomb_element = 0;
};

struct FittedReference {
  Builds builds;
  Uncertainty uncertainty;
  double tolerance;      ///< Of the fit that gave J.
  bool fitted_exchange;  ///< False if no fit was good enough for K, so that exact integrals gave it.
};

/// The errors in E_J and E_K that a reference should stay under, in Eh. It goes no further than fits reach.
struct ReferenceAims {
  double coulomb = HUGE_VAL;
  double exchange = HUGE_VAL;
};

/// The magnitude of E_K from a fit that has already run, and its error.
struct KnownExchange {
  double energy = 0;
  double error = HUGE_VAL;
};

/// `occupied` holds the orbitals of each spin channel. `known` serves where it meets the aim.
FittedReference fit_reference(const Basis& basis, const Matrices& occupied, ReferenceAims aims,
                              KnownExchange known, const Resources& resources);

Matrices densities_of(const Matrices& occupied);

/// Adds the K of each spin channel, and their energy.
void build_exchange(const CoulombBuilder& builder, const Matrices& densities, Builds& builds);

}  // namespace orthofit::inline study
