// Moments of the charge about the origin of the coordinates, in atomic units.
#pragma once

#include "integrals/moments.hpp"
#include "orbitals/geometry.hpp"

namespace orthofit::inline scf {

/// As gaussian_moments, for Slater functions on the left too.
std::vector<Matrix> moment_matrices(const Basis& left, const Basis& right, int degree);

struct Multipoles {
  Point dipole = Point::Zero();
  /// Buckingham's: the sum of q (3 r_i r_j - r^2 delta_ij) / 2.
  Eigen::Matrix3d quadrupole = Eigen::Matrix3d::Zero();
};

/// Of the nuclei and the total density.
Multipoles multipoles_of(const Basis& basis, const Matrix& density);

}  // namespace orthofit::inline scf
