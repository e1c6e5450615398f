// An SCF divides the errors of a matrix by the least eigenvalue of the overlap. So that eigenvalue decides
// how rough the coarse levels of J and K may be.
#pragma once

#include <algorithm>

namespace orthofit::inline ladders {

/// For products of primitives.
inline double coarse_pair_threshold(double least_eigenvalue) {
  return std::clamp(0.03 * least_eigenvalue, 1e-9, 1e-5);
}

}  // namespace orthofit::inline ladders
