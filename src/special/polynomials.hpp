// Orthonormal classical polynomials times an envelope, one column for each degree below `count`.
//
// The envelope comes as a logarithm and enters in two halves, one before the recurrence and one after it, so
// a huge polynomial times a tiny envelope neither overflows nor underflows.
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline special {

/// exp(log_envelope) p_n(x), with p_n orthonormal for the weight (1-x)^alpha (1+x)^beta on [-1, 1].
Matrix jacobi_functions(int count, double alpha, double beta, const Array& x, const Array& log_envelope);

/// The derivatives of those functions, from the derivatives of the envelope's logarithm and of x.
Matrix jacobi_slopes(int count, double alpha, double beta, const Array& x, const Array& log_envelope,
                     const Array& log_slope, const Array& x_slope);

/// exp(log_envelope) (-1)^n L_n(x) / h_n, with h_n^2 = Gamma(n+alpha+1)/n! the norm for x^alpha exp(-x).
Matrix laguerre_functions(int count, double alpha, const Array& x, const Array& log_envelope);

/// exp(log_envelope) p_n(x), with p_n orthonormal for the weight exp(-x^2) on the whole line.
Matrix hermite_functions(int count, const Array& x, const Array& log_envelope);

/// power * log(x), taken as zero where the power is, as 0^0 = 1 requires.
Array log_power(const Array& x, double power);

/// log Gamma(x) for x > 0. Unlike std::lgamma it writes no global sign, so threads may call it.
double log_gamma(double x);

}  // namespace orthofit::inline special
