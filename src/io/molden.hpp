#pragma once

#include <string>

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline io {

struct Manifold {
  Matrix coefficients;
  Vector energies;
  Vector occupations;
};

/// Refuses a basis that the format cannot hold: beyond g functions, or with spherical and Cartesian ones
/// mixed.
void check_molden_basis(const Basis& basis);

/// One manifold of orbitals, or alpha then beta.
std::string molden_text(const Basis& basis, const std::vector<Manifold>& manifolds);

}  // namespace orthofit::inline io
