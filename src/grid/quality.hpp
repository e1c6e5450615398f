// The grids of the functionals. They depend on nothing that a fit chooses, so no change to a fit moves them.
#pragma once

#include "grid/molecular_grid.hpp"

namespace orthofit::inline grid {

enum class GridQuality { coarse, medium, fine };

GridSettings grid_of_quality(const Basis& basis, GridQuality quality);

}  // namespace orthofit::inline grid
