// Confluent hypergeometric functions, each for a run of orders and with its exponential growth divided out.
#pragma once

#include <span>

#include "support/linalg.hpp"

namespace orthofit::inline special {

/// exp(-x) i_l(x) for l = 0 ... l_max, one column each: the modified spherical Bessel functions of
/// exp(x cos theta) = sum_l (2l + 1) i_l(x) P_l(cos theta). From the power series, so for 0 <= x < 100.
Matrix scaled_spherical_bessel(int l_max, const Array& x);

/// values[n] = exp(-x) M(a, b + n, x), with Kummer's function M. For x >= 0, and a and b + n from 1/2 to 13.
void scaled_kummer(double a, double b, double x, std::span<double> values);

}  // namespace orthofit::inline special
