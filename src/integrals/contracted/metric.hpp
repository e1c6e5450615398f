// Coulomb integrals between ladders.
#pragma once

#include "integrals/contracted/ladder.hpp"
#include "support/cholesky.hpp"

namespace orthofit::inline contracted {

/// (P|Q) for all functions, not yet factorised.
PackedCholesky ladder_metric(const Ladders& ladders, const Part& part = {});

/// (P|sum_Q coefficients[Q] Q) for P of the targets and Q of the sources.
Vector ladder_projections(const Ladders& targets, const Ladders& sources, const Vector& coefficients);

}  // namespace orthofit::inline contracted
