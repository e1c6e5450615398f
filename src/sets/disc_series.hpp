#pragma once

#include "sets/series.hpp"

namespace orthofit::inline sets {

/// The sums of the thin disc.
std::unique_ptr<const Series> disc_series(const SetBase& set, int count, int l_max);

}  // namespace orthofit::inline sets
