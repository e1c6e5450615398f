// Both functions take their two highest orders from a series, and the rest from the downward recurrence,
// which is the stable one.
#include "special/confluent.hpp"

#include <cmath>

namespace orthofit::inline special {
namespace {

constexpr double last_term = 1e-17;
/// Beyond this, the part of M that does not grow exponentially is below rounding.
constexpr double kummer_asymptote = 75;

/// i_l(x) / x^l.
Array reduced_bessel(int l, const Array& x_squared) {
  double first = 1;
  for (int k = 1; k <= l; ++k) first /= 2 * k + 1;
  Array term = Array::Constant(x_squared.size(), first);
  Array sum = term;
  for (int k = 1; (term > last_term * sum).any(); ++k) {
    term *= x_squared * (0.5 / (k * (2 * (l + k) + 1)));
    sum += term;
  }
  return sum;
}

double one_scaled_kummer(double a, double b, double x) {
  double term = 1;
  double sum = 1;
  if (x < kummer_asymptote) {
    for (int k = 0; term > last_term * sum; ++k) sum += term *= (a + k) * x / ((b + k) * (k + 1));
    return std::exp(-x) * sum;
  }
  for (int k = 0; k < kummer_asymptote && std::abs(term) > last_term * std::abs(sum); ++k)
    sum += term *= (b - a + k) * (1 - a + k) / ((k + 1) * x);
  return std::tgamma(b) / std::tgamma(a) * std::pow(x, a - b) * sum;
}

}  // namespace

Matrix scaled_spherical_bessel(int l_max, const Array& x) {
  const Array x_squared = x.square();
  Eigen::ArrayXXd result(x.size(), l_max + 2);
  for (const int l : {l_max + 1, l_max}) result.col(l) = reduced_bessel(l, x_squared);
  for (int l = l_max; l > 0; --l)
    result.col(l - 1) = (2 * l + 1) * result.col(l) + x_squared * result.col(l + 1);
  Array factor = (-x).exp();
  for (int l = 0; l <= l_max; ++l, factor *= x) result.col(l) *= factor;
  return result.leftCols(l_max + 1);
}

void scaled_kummer(double a, double b, double x, std::span<double> values) {
  const int top = count_of(values) - 1;
  for (int n = top; n >= 0; --n) {
    const double c = b + n + 1;
    values[n] = n > top - 2 ? one_scaled_kummer(a, b + n, x)
                            : ((c - 1 + x) * values[n + 1] - x * (c - a) / c * values[n + 2]) / (c - 1);
  }
}

}  // namespace orthofit::inline special
