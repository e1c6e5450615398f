#include "special/polynomials.hpp"

#include <cmath>

#include "support/kernels.hpp"

namespace orthofit::inline special {
namespace {

/// The recurrence x p_n = b_(n+1) p_(n+1) + a_n p_n + b_n p_(n-1), from p_0 = exp(log_first).
template <class Diagonal, class OffDiagonal>
Matrix recur(int count, const Array& x, const Array& log_first, const Diagonal& a, const OffDiagonal& b) {
  Matrix result(x.size(), count);
  // Eigen's exp saturates instead of reaching zero.
  const Array half = (log_first > -1400).select((0.5 * log_first.max(-1400)).exp(), 0.0);
  std::vector<RecurrenceStep> steps(count);
  double below = 0;
  for (int n = 0; n < count; ++n) {
    const double above = b(n + 1.0);
    steps[n] = {1 / above, -a(n) / above, below / above};
    below = above;
  }
  run_recurrence(x.size(), x.data(), half.data(), steps, result.data());
  return result;
}

}  // namespace

Matrix jacobi_functions(int count, double alpha, double beta, const Array& x, const Array& log_envelope) {
  const double sum = alpha + beta;
  const double log_norm =
      (sum + 1) * std::numbers::ln2 + log_gamma(alpha + 1) + log_gamma(beta + 1) - log_gamma(sum + 2);
  const auto diagonal = [&](double n) {
    return n == 0 ? (beta - alpha) / (sum + 2) : (beta - alpha) * sum / ((2 * n + sum) * (2 * n + sum + 2));
  };
  const auto off_diagonal = [&](double n) {
    const double s = 2 * n + sum;
    return 2 / s * std::sqrt(n * (n + alpha) * (n + beta) * (n + sum) / ((s - 1) * (s + 1)));
  };
  return recur(count, x, log_envelope - log_norm / 2, diagonal, off_diagonal);
}

Matrix jacobi_slopes(int count, double alpha, double beta, const Array& x, const Array& log_envelope,
                     const Array& log_slope, const Array& x_slope) {
  Matrix slopes = jacobi_functions(count, alpha, beta, x, log_envelope);
  slopes.array().colwise() *= log_slope;
  const Matrix lowered = jacobi_functions(count - 1, alpha + 1, beta + 1, x, log_envelope);
  for (int n = 1; n < count; ++n)
    slopes.col(n).array() += std::sqrt(n * (n + alpha + beta + 1)) * x_slope * lowered.col(n - 1).array();
  return slopes;
}

Matrix laguerre_functions(int count, double alpha, const Array& x, const Array& log_envelope) {
  return recur(
      count, x, log_envelope - log_gamma(alpha + 1) / 2, [&](double n) { return 2 * n + alpha + 1; },
      [&](double n) { return std::sqrt(n * (n + alpha)); });
}

Matrix hermite_functions(int count, const Array& x, const Array& log_envelope) {
  return recur(
      count, x, log_envelope - std::log(pi) / 4, [](double) { return 0.0; },
      [](double n) { return std::sqrt(n / 2); });
}

Array log_power(const Array& x, double power) {
  return power == 0 ? Array(Array::Zero(x.size())) : Array(power * x.log());
}

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

}  // namespace orthofit::inline special
