// The radial functions of any zeroth order. Each channel is constructed on first use, and then interpolated.
#pragma once

#include "orthofit/sets/set.hpp"
#include "sets/radial.hpp"

namespace orthofit::inline general {

RadialPtr general_family(Coordinates coordinates, const ZerothOrder& zeroth_order,
                         const SetParameters& parameters);

}  // namespace orthofit::inline general
