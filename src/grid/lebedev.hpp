#pragma once

#include "special/harmonics.hpp"

namespace orthofit::inline grid {

inline constexpr int max_lebedev_degree = 89;

/// The degree of the smallest rule with positive weights that reaches the wanted one, or of the largest rule.
int lebedev_degree(double wanted);

/// The rule of exactly this degree.
SphereRule lebedev_rule(int degree);

}  // namespace orthofit::inline grid
