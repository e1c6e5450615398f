// One-electron integrals of Slater orbitals on an atom or a diatomic, on the plane grids of the fit.
//
// The distances to the nuclei are b (cosh eta -+ cos theta), and the volume element cancels their inverses.
// So every integrand is a polynomial times an exponential, and the Gauss rules converge geometrically.
#pragma once

#include <array>

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline axial {

/// Overlap, kinetic energy and nuclear attraction.
std::array<Matrix, 3> slater_integrals(const Basis& basis);

}  // namespace orthofit::inline axial
