#pragma once

#include "integrals/libint.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit {

/// The free atoms with some density between them.
inline Matrix bonded_density(const Basis& basis, double mixing = 0.02) {
  const Matrix atoms = model_density(basis, model_atoms(basis));
  const Matrix mixed =
      mixing * atoms * (overlap_matrix(basis) - Matrix::Identity(basis.size(), basis.size()));
  return atoms + mixed + mixed.transpose();
}

}  // namespace orthofit
