#pragma once

#include "orbitals/geometry.hpp"

namespace orthofit::inline grid {

/// Axes (columns) that turn with the molecule and ignore the order of its atoms, up to its own symmetries.
/// A grid laid out along them gives the same energy however the molecule is given.
Eigen::Matrix3d molecular_frame(const Molecule& molecule);

}  // namespace orthofit::inline grid
