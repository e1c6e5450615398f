#pragma once

#include "grid/molecular_grid.hpp"
#include "integrals/three_centre/ladder.hpp"

namespace orthofit {

/// The density sum_P coefficients[P] P on the points of a grid.
Array ladder_density(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid);

}  // namespace orthofit
