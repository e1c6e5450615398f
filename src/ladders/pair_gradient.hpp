// The derivative of the fitted exchange energy by the positions of the atoms, from three-centre integrals
// alone.
#pragma once

#include "ladders/pair_fit.hpp"

namespace orthofit::inline ladders {

/// That of tr(DK)/2 at fixed D = L L^T, for these coefficients of the products of L: atoms x 3.
Matrix pair_gradient(const OrbitalPairs& pairs, const AuxiliaryRows& rows, const Matrix& orbitals,
                     const MatrixOf<float>& coefficients, const Team& team = {});

/// With the coefficients.
double pair_gradient_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals);

}  // namespace orthofit::inline ladders
