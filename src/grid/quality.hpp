// The grids of the functionals. They depend on nothing that a fit chooses, so no change to a fit moves them.
#pragma once

#include <string>

#include "grid/molecular_grid.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit::inline grid {

/// Each has two to three times the points of the one before.
enum GridLevel : int {
  sparse_grid = -2,
  steering_grid,
  coarse_grid,
  medium_grid,
  fine_grid,
  finest_grid = 6
};

/// "coarse", "medium", "fine", and from there "fine+1" and so on.
std::string grid_name(int level);

GridSizes grid_of_level(const Basis& basis, const std::vector<ModelAtom>& atoms, int level);

}  // namespace orthofit::inline grid
