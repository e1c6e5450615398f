// The zeros are Boost's. The values are the C library's, which are several times faster.
#include "special/bessel.hpp"

#include <boost/math/special_functions/bessel.hpp>
#include <cmath>

namespace orthofit::inline special {

BesselModes::BesselModes(int m, int count) : m_(m), zeros_(count), norms_(count) {
  for (int n = 0; n < count; ++n) {
    zeros_[n] = boost::math::cyl_bessel_j_zero(static_cast<double>(m), n + 1);
    norms_[n] = std::numbers::sqrt2 / std::abs(jn(m + 1, zeros_[n]));
  }
}

double BesselModes::value(int n, double x) const { return norms_[n] * jn(m_, zeros_[n] * x); }

double BesselModes::slope(int n, double x, double value) const {
  return m_ * value / x - norms_[n] * zeros_[n] * jn(m_ + 1, zeros_[n] * x);
}

}  // namespace orthofit::inline special
