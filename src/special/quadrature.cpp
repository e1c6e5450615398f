#include "special/quadrature.hpp"

#include <cmath>

namespace orthofit::inline special {

// Newton's method from Tricomi's asymptotic nodes, on all nodes of one half at once. Boost's rules need the
// number of points at compile time.
Rule gauss_legendre(int points, double from, double to) {
  const int half = (points + 1) / 2;
  const double n = points;
  Array x =
      (1 - (n - 1) / (8 * n * n * n)) * (pi * (Array::LinSpaced(half, 1, half) - 0.25) / (n + 0.5)).cos();
  Array slope(half);
  Array previous(half);
  Array current(half);
  for (bool converged = false;;) {
    previous.setZero();
    current.setOnes();
    for (int k = 0; k < points; ++k) {
      previous = (2 * k + 1.0) / (k + 1) * x * current - k / (k + 1.0) * previous;
      previous.swap(current);
    }
    slope = n * (previous - x * current) / ((1 - x) * (1 + x));
    if (converged) break;
    x -= current / slope;
    converged = (current / slope).abs().maxCoeff() < 1e-9 / n + 1e-15;
  }
  const double middle = (from + to) / 2;
  const double radius = (to - from) / 2;
  Rule rule{Array(points), Array(points)};
  rule.nodes.head(half) = middle - radius * x;
  rule.nodes.tail(half) = middle + radius * x.reverse();
  rule.weights.head(half) = 2 * radius / ((1 - x) * (1 + x) * slope.square());
  rule.weights.tail(points / 2) = rule.weights.head(points / 2).reverse();
  return rule;
}

}  // namespace orthofit::inline special
