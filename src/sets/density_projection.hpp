#pragma once

#include "orthofit/sets/expansion.hpp"
#include "sets/series.hpp"

namespace orthofit::inline sets {

/// The coefficients of a density, from a product rule in the set's own coordinates. Each of its three
/// directions is refined until that changes them by less than the tolerance times their norm.
Matrix project_function(const Series& series, const DensityFunction& density, double tolerance);

}  // namespace orthofit::inline sets
