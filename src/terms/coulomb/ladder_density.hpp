#pragma once

#include "grid/molecular_grid.hpp"
#include "integrals/contracted/ladder.hpp"

namespace orthofit::inline coulomb {

/// The density sum_P coefficients[P] P on the points of a grid.
Array ladder_density(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid);

}  // namespace orthofit::inline coulomb
