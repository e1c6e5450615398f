#pragma once

namespace orthofit {

inline constexpr int max_boys_order = 12;

/// From here on F_n(x) equals its asymptotic form, that of a point charge, to 1e-14 of F_0.
inline constexpr double boys_asymptote = 34;

/// Boys's function F_n(x) = int_0^1 t^(2n) exp(-x t^2) dt for n = 0 ... order.
void boys(int order, double x, double* values);

}  // namespace orthofit
