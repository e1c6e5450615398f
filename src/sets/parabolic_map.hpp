// Parabolic coordinates of a plane: along + i across = (u + iv)^2 / 2, with u >= 0.
#pragma once

#include <array>

#include "support/linalg.hpp"

namespace orthofit::inline sets {

struct ParabolicMap {
  Eigen::ArrayX2d coordinates;               ///< u and v.
  std::array<Eigen::ArrayX2d, 2> gradients;  ///< Of each, by `along` and `across`.
  Array weight;                              ///< 1 / (u^2 + v^2).
};

/// No point may lie at the focus.
ParabolicMap parabolic_map(const Array& along, const Array& across);

}  // namespace orthofit::inline sets
