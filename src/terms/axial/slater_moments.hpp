#pragma once

#include "integrals/moments.hpp"

namespace orthofit::inline axial {

/// As gaussian_moments, by quadrature. `left` has Slater functions, and `right` any on the same atoms.
std::vector<Matrix> slater_moments(const Basis& left, const Basis& right, int degree);

}  // namespace orthofit::inline axial
