#pragma once

#include "orthofit/terms/functional.hpp"

namespace orthofit {

/// The factor times the integral of the squared total density.
inline Functional square_functional(double factor) {
  const auto evaluate = [factor](const FunctionalPoints& at) {
    for (long i = 0; i < at.count * at.spins; ++i) at.exc[i / at.spins] += factor * at.rho[i];
    for (long i = 0; i < at.count * at.spins; ++i) at.vrho[i] = 2 * at.exc[i / at.spins];
  };
  return {.kind = FunctionalKind::lda, .evaluate = evaluate};
}

}  // namespace orthofit
