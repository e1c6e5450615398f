// The functions of a Fourier-Bessel series, orthonormal for the weight x on [0, 1]:
//
//   f_n(x) = sqrt(2) J_m(j_n x) / |J_(m+1)(j_n)|,   J_m(j_n) = 0,   n = 0, 1, ...
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline special {

class BesselModes {
 public:
  BesselModes(int m, int count);

  [[nodiscard]] const Array& zeros() const { return zeros_; }
  [[nodiscard]] double value(int n, double x) const;
  /// For x > 0, and given the value there.
  [[nodiscard]] double slope(int n, double x, double value) const;

 private:
  int m_;
  Array zeros_;
  Array norms_;
};

}  // namespace orthofit::inline special
