// The grid of a functional on the way to the limit: Gauss rules in the coordinates of the sets, in which the
// cusps are smooth. It has only as many azimuths as the symmetry of the state leaves distinct, which for most
// states is one. So the matrices that it gives are right only in their symmetric part.
#pragma once

#include "scf/calculation.hpp"

namespace orthofit::inline limit {

/// Each level has about a third more points in each direction.
std::shared_ptr<const GivenPoints> axial_points(const Molecule& molecule, const Eigen::Matrix3d& frame,
                                                const Pattern& pattern, int level);

/// The energy of the semilocal part of the options' functional on such points.
double functional_energy(const Basis& basis, const CalculationOptions& options, const Matrices& densities,
                         std::shared_ptr<const GivenPoints> points);

/// The error of the grid of VV10, which stays a molecular one; zero for a functional without it.
double nonlocal_grid_error(const Basis& basis, const CalculationOptions& options, const Matrices& densities);

}  // namespace orthofit::inline limit
