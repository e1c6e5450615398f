#pragma once

#include "io/geometry/geometry.hpp"

namespace orthofit::inline io {

/// Says which atoms are so close that an element or the unit was probably misread.
std::vector<std::string> distance_warnings(const Geometry& geometry);

}  // namespace orthofit::inline io
