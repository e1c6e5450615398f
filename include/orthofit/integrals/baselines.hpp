// The two standard builders, on libint2, that the fit is measured against.
#pragma once

#include <memory>

#include "orthofit/integrals/builder.hpp"
#include "orthofit/orbitals/basis.hpp"

namespace orthofit {

/// Screened four-centre integrals: kept in memory as far as they fit, and recomputed beyond that.
ORTHOFIT_API std::unique_ptr<CoulombBuilder> make_exact_builder(const Basis& orbitals,
                                                                const Resources& resources = {});

/// Standard RI: density fitting in an auxiliary basis, with the Coulomb metric.
ORTHOFIT_API std::unique_ptr<CoulombBuilder> make_ri_builder(const Basis& orbitals, const Basis& auxiliary,
                                                             const Resources& resources = {});

}  // namespace orthofit
