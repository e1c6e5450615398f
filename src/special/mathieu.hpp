// The eigenfunctions of Mathieu's equation and of its modified form,
//
//   -f'' + k^2 sin^2(x) f = E f  on [0, pi/2],   -f'' + k^2 sinh^2(x) f = E f  on [0, infinity),
//
// orthonormal on those ranges, by rising E, and positive just above x = 0. Each is a series of cosines or
// sines on the part of the range where it exceeds rounding error, so the work hardly depends on k.
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline special {

/// Points x functions.
struct MathieuValues {
  Matrix values;
  Matrix slopes;
};

class MathieuFunctions {
 public:
  /// Even or odd about each end of the range.
  static MathieuFunctions angular(double k, bool odd_at_zero, bool odd_at_end, int count);
  static MathieuFunctions radial(double k, bool odd_at_zero, int count);

  [[nodiscard]] const Array& eigenvalues() const { return eigenvalues_; }
  /// The first `count`, at points of the range. The slopes are empty unless asked for.
  [[nodiscard]] MathieuValues evaluate(int count, const Array& x, bool slopes) const;

 private:
  MathieuFunctions(bool hyperbolic, double k, bool odd_at_zero, bool odd_at_end, int count);

  /// The terms of the series, and their derivatives over their frequencies.
  [[nodiscard]] MathieuValues terms(const Array& x) const;

  bool odd_;
  double width_;
  Array frequencies_;
  Array eigenvalues_;
  Matrix coefficients_;  ///< Terms x functions.
};

}  // namespace orthofit::inline special
