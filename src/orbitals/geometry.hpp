#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

using Point = Eigen::Vector3d;

inline Point position_of(const Atom& atom) { return {atom.position[0], atom.position[1], atom.position[2]}; }

inline double distance(const Atom& a, const Atom& b) { return (position_of(a) - position_of(b)).norm(); }

/// Refuses an empty molecule, unknown elements, coordinates that are not finite, and coincident atoms.
void check_molecule(const Molecule& molecule);

double nuclear_repulsion(const Basis& basis);

/// A right-handed frame (columns x, y, z) whose z is the unit vector; the identity if that is z itself.
Eigen::Matrix3d frame_along(const Point& axis);

}  // namespace orthofit::inline orbitals
