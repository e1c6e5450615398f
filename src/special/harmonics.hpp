// Real spherical harmonics, orthonormal on the sphere and without the Condon-Shortley phase:
//
//   Y_lm = P_l|m|(cos theta) T_m(phi),   T_m = cos(m phi)/sqrt(pi), 1/sqrt(2 pi), sin(|m| phi)/sqrt(pi)
//
// for m > 0, m = 0 and m < 0. P_lm is orthonormal on [-1, 1].
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline special {

/// P_lm for l = m ... l_max, one column each. The sine is passed because 1 - cos^2 loses it near the poles.
Matrix legendre_functions(int m, int l_max, const Array& cosine, const Array& sine);

/// T_m(phi).
double azimuthal(int m, double phi);

/// The integral of T_a T_b T_c over phi.
double azimuthal_coupling(int a, int b, int c);

inline int harmonic_index(int l, int m) { return l * (l + 1) + m; }
inline int harmonic_count(int l_max) { return (l_max + 1) * (l_max + 1); }

/// Y_lm at unit vectors (rows x, y, z), in column harmonic_index(l, m).
Matrix spherical_harmonics(int l_max, const MatrixRef& directions);

/// Unit vectors (rows) and weights that sum to 4 pi.
struct SphereRule {
  Matrix directions;
  Array weights;
};

/// The Gauss-Legendre by trapezoid rule that is exact up to the degree.
SphereRule product_sphere_rule(int degree);

}  // namespace orthofit::inline special
