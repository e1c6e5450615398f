// The spherical potentials against their closed forms and forward recurrences, in 100 digits.
#include <boost/multiprecision/cpp_bin_float.hpp>

#include "helpers.hpp"
#include "sets/separable.hpp"

namespace orthofit {
namespace {

using Real =
    boost::multiprecision::number<boost::multiprecision::cpp_bin_float<100>, boost::multiprecision::et_off>;
using Reals = std::vector<Real>;

constexpr int function_count = 41;

Real exact_pi() { return boost::math::constants::pi<Real>(); }

Real rising(const Real& a, int n) {
  Real product = 1;
  for (int k = 0; k < n; ++k) product *= a + k;
  return product;
}

Real factorial(int n) { return rising(1, n); }
/// Gamma(n + 1/2).
Real half_gamma(int n) { return sqrt(exact_pi()) * rising(0.5, n); }

Real lower_gamma(double a, const Real& x, const Real& complete) {
  if (x > 900) return complete;  // to far more than 100 digits
  Real sum = 0;
  Real term = Real(1) / a;
  for (int k = 1; term > sum * 1e-105; ++k) {
    sum += term;
    term *= x / (a + k);
  }
  return pow(x, Real(a)) * exp(-x) * sum;
}

Reals laguerre(double alpha, const Real& x) {
  Reals p{1, 1 + alpha - x};
  for (int n = 1; n < function_count; ++n)
    p.push_back(((2 * n + 1 + alpha - x) * p[n] - (n + alpha) * p[n - 1]) / (n + 1));
  return p;
}

Reals slater(int l, const Real& r) {
  const Real tail = 4 * exact_pi() * pow(r, l) * exp(-r) / (2 * l + 1);
  Reals hat{4 * exact_pi() / (2 * l + 1) * lower_gamma(2 * l + 3, r, factorial(2 * l + 2)) / pow(r, l + 1) +
            tail * (1 + r)};
  hat.push_back(hat[0] - 2 * tail * (1 + r));
  const Reals p = laguerre(2 * l + 4, 2 * r);
  Reals phi;
  for (int n = 0; n < function_count; ++n) {
    const int sign = n % 2 == 0 ? 1 : -1;
    const Real c = sign * factorial(n) * (2 * n + 2 * l + 5) / ((l + 2) * (2 * l + 3) * rising(2 * l + 5, n));
    hat.push_back(hat[n] - 2 * tail * r * r * c * p[n]);
    const Real norm = pow(Real(4), l + 2) * half_gamma(n + l) * pow(factorial(n + l + 1), 2) *
                      half_gamma(n + l + 3) / (factorial(n) * (2 * n + 2 * l + 3) * factorial(n + 2 * l + 2));
    phi.push_back(sign * rising(l + 0.5, n) * rising(l + 2, n) / factorial(n) * hat[n] / sqrt(norm));
  }
  return phi;
}

Reals gaussian(int l, const Real& r) {
  Real bracket = exact_pi() * lower_gamma(l + 0.5, r * r, half_gamma(l)) / pow(r, l + 1);
  const Real tail = 4 * exact_pi() * pow(r, l) * exp(-r * r) / (2 * l + 1);
  const Reals p = laguerre(l + 0.5, 2 * r * r);
  Reals phi;
  for (int n = 0; n < function_count; ++n) {
    const int sign = n % 2 == 0 ? 1 : -1;
    const Real norm = exact_pi() * half_gamma(n + l) / (factorial(n) * pow(Real(2), l) * sqrt(Real(8)));
    phi.push_back(sign * rising(l + 0.5, n) / factorial(n) * bracket / sqrt(norm));
    bracket -= sign * factorial(n) / rising(l + 1.5, n) * tail * p[n];
  }
  return phi;
}

/// With Gegenbauer polynomials, for whole w = alpha (2l + 1).
template <int Alpha>
Reals zhao(int l, const Real& r) {
  const int w = Alpha * (2 * l + 1);
  const Real u = pow(r, Real(1) / Alpha);
  const Real x = (u - 1) / (u + 1);
  Reals c{1, (2 * w + 1) * x};
  Reals phi;
  for (int n = 0; n < function_count; ++n) {
    c.push_back(((2 * n + 2 * w + 3) * x * c[n + 1] - (n + 2 * w + 1) * c[n]) / (n + 2));
    const Real norm = exact_pi() * factorial(n + 2 * w) /
                      (pow(Real(4), w) * factorial(n) * (n + w + 0.5) * pow(half_gamma(w), 2));
    const Real k = Real((n + w) * (n + w + 1)) / (4 * exact_pi() * Alpha * Alpha);
    phi.push_back(c[n] * pow(r, l) / pow(1 + u, w) * sqrt(pow(Real(2), 2 * w + 1) / (k * Alpha * norm)));
  }
  return phi;
}

/// The envelope at a radius is the largest value among the function and its neighbours in n, which
/// interlace its zeros. It follows the function down its tails.
void expect_eleven_digits(const SeparableSet& set, Reals (*exact)(int, const Real&)) {
  const Array r = (Array::LinSpaced(43, -4, 3) * std::log(10.0)).exp();
  for (const int l : {0, 1, 2, 5, 11, 23, 40}) {
    const Matrix computed = set.potentials(function_count, l, 0, r);
    for (Index i = 0; i < r.size(); ++i) {
      const Reals expected = exact(l, r[i]);
      const Array values =
          Array::NullaryExpr(function_count, [&](Index n) { return static_cast<double>(expected[n]); });
      for (int n = 0; n < function_count; ++n) {
        const double envelope = values.segment(std::clamp(n - 1, 0, function_count - 3), 3).abs().maxCoeff();
        ASSERT_NEAR(computed(i, n), values[n], 1e-11 * envelope)
            << "n = " << n << ", l = " << l << ", r = " << r[i];
      }
    }
  }
}

TEST(Multiprecision, Slater) { expect_eleven_digits(*separable_set("slater", 1), slater); }
TEST(Multiprecision, Gaussian) { expect_eleven_digits(*separable_set("gaussian", 1), gaussian); }
TEST(Multiprecision, Hernquist) { expect_eleven_digits(*separable_set("hernquist", 1), zhao<1>); }
TEST(Multiprecision, Zhao) {
  expect_eleven_digits(dynamic_cast<const SeparableSet&>(*make_set("zhao", {{"alpha", 2}})), zhao<2>);
}

}  // namespace
}  // namespace orthofit
