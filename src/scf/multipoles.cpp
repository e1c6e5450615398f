#include "scf/multipoles.hpp"

#include "orbitals/shell.hpp"
#include "terms/axial/slater_moments.hpp"

namespace orthofit::inline scf {

std::vector<Matrix> moment_matrices(const Basis& left, const Basis& right, int degree) {
  return is_slater(left) ? slater_moments(left, right, degree) : gaussian_moments(left, right, degree);
}

Multipoles multipoles_of(const Basis& basis, const Matrix& density) {
  const std::vector<Matrix> matrices = moment_matrices(basis, basis, 2);
  Eigen::Matrix4d moments;
  for (int k = 0; k < count_of(matrices); ++k) {
    const auto [a, b] = moment_factors.at(k);
    double sum = -dot(density, matrices[k]);
    for (int atom = 0; atom < count_of(basis.molecule()); ++atom) {
      const auto [x, y, z] = basis.molecule()[atom].position;
      const std::array factors{1.0, x, y, z};
      sum += basis.nuclear_charge(atom) * factors.at(a) * factors.at(b);
    }
    moments(a, b) = moments(b, a) = sum;
  }
  const Eigen::Matrix3d second = moments.bottomRightCorner<3, 3>();
  return {moments.bottomLeftCorner<3, 1>(), (3 * second - second.trace() * Eigen::Matrix3d::Identity()) / 2};
}

}  // namespace orthofit::inline scf
