#include "orbitals/placement.hpp"

#include <map>

#include "orbitals/shell.hpp"

namespace orthofit::inline orbitals {
namespace {

Matrix centred_positions(const Molecule& molecule) {
  Matrix positions(3, count_of(molecule));
  for (int a = 0; a < count_of(molecule); ++a) positions.col(a) = position_of(molecule[a]);
  const Vector centroid = positions.rowwise().mean();
  return positions.colwise() - centroid;
}

}  // namespace

std::vector<int> shells_on(const Basis& basis, int atom) {
  std::vector<int> result;
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    if (basis.shells()[s].atom == atom) result.push_back(s);
  }
  return result;
}

std::vector<int> first_twins(const Basis& basis) {
  const auto same_shell = [&](int s, int t) {
    const Shell& x = basis.shells()[s];
    const Shell& y = basis.shells()[t];
    return x.l == y.l && x.spherical == y.spherical && x.slater_n == y.slater_n &&
           x.exponents == y.exponents && x.coefficients == y.coefficients;
  };
  std::vector<std::vector<int>> shells;
  std::vector<int> twins;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    shells.push_back(shells_on(basis, a));
    int& b = twins.emplace_back(0);
    while (basis.molecule()[a].element != basis.molecule()[b].element ||
           basis.nuclear_charge(a) != basis.nuclear_charge(b) ||
           !std::ranges::equal(shells[a], shells[b], same_shell))
      ++b;
  }
  return twins;
}

Matrix harmonic_combinations(int l, bool spherical, const Eigen::Matrix3d& frame) {
  Matrix expansion = angular_expansion(l, spherical, frame);
  if (spherical) return expansion;
  const Matrix x = canonical_orthogonalizer(expansion * expansion.transpose(), 0);
  return x * (x.transpose() * expansion);
}

// Horn, "Closed-form solution of absolute orientation using unit quaternions" (1987).
Eigen::Matrix3d best_rotation(const Molecule& from, const Molecule& to) {
  const Eigen::Matrix3d s = centred_positions(from) * centred_positions(to).transpose();
  Eigen::Matrix4d form;
  const Point twist(s(1, 2) - s(2, 1), s(2, 0) - s(0, 2), s(0, 1) - s(1, 0));
  // The small bias decides the turn about the axis of a linear molecule.
  form << s.trace() + 1e-7 * (1 + s.norm()), twist.transpose(), twist,
      s + s.transpose() - s.trace() * Eigen::Matrix3d::Identity();
  const Vector quaternion = diagonalize(form).vectors.col(3);
  const double w = quaternion[0];
  const Point v = quaternion.tail(3);
  Eigen::Matrix3d cross;
  cross << 0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0], 0;
  return (2 * w * w - 1) * Eigen::Matrix3d::Identity() + 2 * (v * v.transpose() + w * cross);
}

Matrix shell_rotation(int l, bool spherical, const Eigen::Matrix3d& rotation) {
  return harmonic_combinations(l, spherical, rotation) *
         angular_expansion(l, spherical, Eigen::Matrix3d::Identity()).transpose();
}

Matrix rotated_orbitals(const Basis& basis, const Matrix& orbitals, const Eigen::Matrix3d& rotation) {
  std::map<std::pair<int, bool>, Matrix> turns;
  Matrix result(orbitals.rows(), orbitals.cols());
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    Matrix& turn = turns[{shell.l, shell.spherical}];
    if (turn.size() == 0) turn = shell_rotation(shell.l, shell.spherical, rotation);
    result.middleRows(basis.offset(s), shell.size()) =
        turn * orbitals.middleRows(basis.offset(s), shell.size());
  }
  return result;
}

}  // namespace orthofit::inline orbitals
