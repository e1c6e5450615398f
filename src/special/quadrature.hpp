#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline special {

struct Rule {
  Array nodes;
  Array weights;
};

/// The Gauss-Legendre rule on [from, to], nodes rising.
Rule gauss_legendre(int points, double from = -1, double to = 1);

}  // namespace orthofit::inline special
