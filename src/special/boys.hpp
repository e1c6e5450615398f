#pragma once

#include <span>

namespace orthofit::inline special {

inline constexpr int max_boys_order = 12;

/// From here on F_n(x) equals its asymptotic form, that of a point charge, to 1e-14 of F_0.
inline constexpr double boys_asymptote = 34;

/// Boys's function F_n(x) = int_0^1 t^(2n) exp(-x t^2) dt for n = 0 ... order.
void boys(int order, double x, double* values);

/// The same for as many orders as there are values, of any number. Slow: for making tables.
void boys_by_series(double x, std::span<double> values);

}  // namespace orthofit::inline special
