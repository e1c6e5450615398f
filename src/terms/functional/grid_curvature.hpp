// The second derivatives of a semilocal functional, on a grid that stays where it is.
#pragma once

#include "orbitals/curvature.hpp"
#include "terms/functional/grid_kernel.hpp"

namespace orthofit::inline functional {

/// The potentials and the kernel are those of the orbitals' spin channels on the grid. A function counts on a
/// batch where it exceeds the threshold.
Curvature grid_curvature(const Context& context, const MolecularGrid& grid, const Fields& potentials,
                         const GridKernel& kernel, const Matrices& orbitals, double threshold);

}  // namespace orthofit::inline functional
