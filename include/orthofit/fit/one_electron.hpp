// One-electron integrals, for hosts whose own integral library has no Slater orbitals.
#pragma once

#include <vector>

#include "orthofit/orbitals/basis.hpp"
#include "orthofit/orbitals/convention.hpp"

namespace orthofit {

/// Symmetric matrices of Basis::size() rows and columns.
struct OneElectronIntegrals {
  std::vector<double> overlap;  ///< Without a unit.
  std::vector<double> kinetic;  ///< In Eh.
  std::vector<double> nuclear;  ///< The attraction of the nuclei in Eh, without any pseudopotential.
};

/// The one-electron matrices of a basis.
/// Gaussian integrals come from libint2, and Slater ones from quadrature converged to rounding error.
ORTHOFIT_API OneElectronIntegrals one_electron_integrals(const Basis& orbitals,
                                                         Convention convention = Convention::libint2);

}  // namespace orthofit
