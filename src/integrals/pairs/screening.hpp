// Which products of two primitive Gaussians matter. Both kernels of three-centre integrals ask here.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "support/linalg.hpp"

namespace orthofit::inline pairs {

/// The charge of the product of two s Gaussians with unit coefficients.
inline double product_charge(double a, double b, double apart_squared) {
  const double width = pi / (a + b);
  return width * std::sqrt(width) * std::exp(-a * b / (a + b) * apart_squared);
}

/// A product is left out if its charge and the root of its self-energy are below the threshold.
class PairScreen {
 public:
  struct Factor {
    int l;
    double exponent;
    double coefficient;  ///< The largest in any contraction.
  };

  explicit PairScreen(double threshold) : threshold_(threshold), last_decay_(15 - std::log(threshold)) {}

  /// False if no coefficients could make a product of these exponents matter.
  [[nodiscard]] bool reaches(double a, double b, double apart) const {
    return a * b * apart * apart <= last_decay_ * (a + b);
  }

  struct Measure {
    double charge;  ///< The product_charge.
    double size;    ///< What is held against the threshold.
  };

  /// Of a product that matters.
  [[nodiscard]] std::optional<Measure> measure(const Factor& a, const Factor& b, double apart) const {
    if (!reaches(a.exponent, b.exponent, apart)) return {};
    const double share = b.exponent / (a.exponent + b.exponent);
    const double width = 1 / std::sqrt(a.exponent + b.exponent);
    const double charge = product_charge(a.exponent, b.exponent, apart * apart);
    double size = a.coefficient * b.coefficient * charge * std::max(1.0, 1 / std::sqrt(width));
    for (int k = 0; k < a.l; ++k) size *= share * apart + width;
    for (int k = 0; k < b.l; ++k) size *= (1 - share) * apart + width;
    return size < threshold_ ? std::nullopt : std::optional(Measure{charge, size});
  }

 private:
  double threshold_;
  double last_decay_;
};

}  // namespace orthofit::inline pairs
