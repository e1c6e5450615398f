// One-electron integrals, for hosts whose own integral library has no Slater orbitals.
#pragma once

#include <vector>

#include "orthofit/orbitals/basis.hpp"
#include "orthofit/orbitals/convention.hpp"

namespace orthofit {

/// Symmetric matrices of size() x size().
struct OneElectronIntegrals {
  std::vector<double> overlap;
  std::vector<double> kinetic;
  std::vector<double> nuclear;  ///< The attraction of the nuclei, without any pseudopotential.
};

/// Gaussian integrals come from libint2, and Slater ones from quadrature converged to rounding error.
ORTHOFIT_API OneElectronIntegrals one_electron_integrals(const Basis& orbitals,
                                                         Convention convention = Convention::libint2);

}  // namespace orthofit
