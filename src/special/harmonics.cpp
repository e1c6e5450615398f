#include "special/harmonics.hpp"

#include <cmath>

#include "special/polynomials.hpp"
#include "special/quadrature.hpp"

namespace orthofit::inline special {

Matrix legendre_functions(int m, int l_max, const Array& cosine, const Array& sine) {
  return jacobi_functions(std::max(l_max - m + 1, 0), m, m, cosine, log_power(sine, m));
}

double azimuthal(int m, double phi) {
  if (m == 0) return 1 / std::sqrt(2 * pi);
  return (m > 0 ? std::cos(m * phi) : std::sin(-m * phi)) / std::sqrt(pi);
}

double azimuthal_coupling(int a, int b, int c) {
  const int sines = static_cast<int>(a < 0) + static_cast<int>(b < 0) + static_cast<int>(c < 0);
  const int largest = std::max({std::abs(a), std::abs(b), std::abs(c)});
  if (sines % 2 == 1 || 2 * largest != std::abs(a) + std::abs(b) + std::abs(c)) return 0;
  if (a == 0 || b == 0 || c == 0) return 1 / std::sqrt(2 * pi);
  // sin x sin y = (cos(x - y) - cos(x + y)) / 2: negative when the one cosine has the largest order.
  const bool negative = sines == 2 && std::max({a, b, c}) == largest;
  return (negative ? -0.5 : 0.5) / std::sqrt(pi);
}

Matrix spherical_harmonics(int l_max, const MatrixRef& directions) {
  const Index points = directions.rows();
  const auto x = directions.col(0).array();
  const auto y = directions.col(1).array();
  Matrix result(points, harmonic_count(l_max));
  // The real and imaginary parts of (x + iy)^m carry both sin^m(theta) and the azimuth.
  Array real = Array::Constant(points, 1 / std::sqrt(pi));
  Array imaginary = Array::Zero(points);
  for (int m = 0; m <= l_max; ++m) {
    const Matrix polar = jacobi_functions(l_max - m + 1, m, m, directions.col(2), Array::Zero(points));
    for (int l = m; l <= l_max; ++l) {
      result.col(harmonic_index(l, m)) = polar.col(l - m).array() * real * (m == 0 ? std::sqrt(0.5) : 1.0);
      if (m > 0) result.col(harmonic_index(l, -m)) = polar.col(l - m).array() * imaginary;
    }
    const Array next_real = real * x - imaginary * y;
    imaginary = real * y + imaginary * x;
    real = next_real;
  }
  return result;
}

SphereRule product_sphere_rule(int degree) {
  const Rule polar = gauss_legendre(degree / 2 + 1);
  const int turns = degree + 1;
  SphereRule rule{Matrix(polar.nodes.size() * turns, 3), Array(polar.nodes.size() * turns)};
  for (Index i = 0; i < polar.nodes.size(); ++i) {
    const double sine = std::sqrt(1 - polar.nodes[i] * polar.nodes[i]);
    for (int k = 0; k < turns; ++k) {
      const double phi = 2 * pi * k / turns;
      rule.directions.row(i * turns + k) << sine * std::cos(phi), sine * std::sin(phi), polar.nodes[i];
      rule.weights[i * turns + k] = polar.weights[i] * 2 * pi / turns;
    }
  }
  return rule;
}

}  // namespace orthofit::inline special
