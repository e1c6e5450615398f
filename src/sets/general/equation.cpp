// The prolate solutions are Legendre functions of real degree. Each is marched by Taylor's series in the
// direction in which it grows, from the end where its leading term is exact.
#include "sets/general/equation.hpp"

#include <cmath>

namespace orthofit::inline general {
namespace {

/// A solution g = f / sinh^m eta.
struct March {
  double x;
  long double log_value;
  double log_slope;

  void step(const RadialEquation& equation, double to) {
    const double t = std::exp(x);
    const double growth = std::expm1(to - x);
    const double near = growth * (1 + t) / (t + 2);
    const double far = growth * growth * t / (t + 2);
    double previous = 1;
    double current = log_slope * growth;
    double sum = current;
    double slope = current;
    for (int k = 0; k < 100 && (k < 2 || std::abs(previous) + std::abs(current) > 1e-18 * std::abs(slope));
         ++k) {
      const double order = k + equation.m;
      const double next = -(2 * (order + 1) * near * current +
                            (order - equation.l) * (order + equation.l + 1) * far * previous / (k + 1)) /
                          (k + 2);
      previous = current;
      current = next;
      sum += next;
      slope += (k + 2) * next;
    }
    x = to;
    log_value += std::log1p(sum);
    log_slope = slope * (1 + growth) / (growth * (1 + sum));
  }
};

}  // namespace

EquationSolution RadialEquation::solve(const Array& x, bool regular) const {
  const Index size = x.size();
  if (!prolate()) return {(regular ? l : -l - 1) * x, Array::Constant(size, regular ? l : -l - 1)};
  const double start = regular ? std::min(x[0], -45.0) : std::max(x[size - 1], 40.0);
  March march{start, 0, regular ? std::exp(start) * (l - m) * (l + m + 1) / (2 * m + 2) : -(l + m + 1)};
  EquationSolution result{Array(size), Array(size)};
  long double origin = 0;
  for (Index k = 0; k < size; ++k) {
    const Index i = regular ? k : size - 1 - k;
    while (march.x != x[i]) {
      const double stride = std::min(0.25, 1 / (rate(march.x + 0.25) + m));
      march.step(*this, std::clamp(x[i], march.x - stride, march.x + stride));
    }
    if (k == 0) origin = march.log_value;
    const double t = std::exp(x[i]);
    result.log_value[i] = static_cast<double>(march.log_value - origin) + m * (x[i] + std::log(t + 2)) / 2;
    result.log_slope[i] = march.log_slope + m * (t + 1) / (t + 2);
  }
  return result;
}

Array RadialEquation::green(const Array& x, const EquationSolution& regular,
                            const EquationSolution& decaying) const {
  return 1 / ((x.exp() + (prolate() ? 2 : 0)) * (regular.log_slope - decaying.log_slope));
}

double RadialEquation::rough_green(double x) const {
  return 1 / ((std::exp(x) + (prolate() ? 2 : 0)) * rate(x));
}

double RadialEquation::rate(double x) const {
  return prolate() ? 1.5 + m / 2.0 + (l + 0.5) / std::sqrt(1 + 2 * std::exp(-x)) : l + 1.5;
}

}  // namespace orthofit::inline general
