#include "scf/correlation/irreps.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "orbitals/geometry.hpp"
#include "orbitals/placement.hpp"

namespace orthofit::inline correlation {
namespace {

/// Bohr. The integrals that so small a distortion allows change an energy by its square.
constexpr double image_slack = 2e-5;
/// An operation may move no more than this of an orbital out of its space.
constexpr double space_slack = 1e-4;
/// The axes that each operation reverses, as bits. Taken in this order, the generators give Molpro's numbers.
constexpr std::array reversals{1, 2, 4, 5, 6, 3, 7};

std::vector<Point> arms_of(const Molecule& atoms) {
  Point centre = Point::Zero();
  for (const Atom& atom : atoms) centre += position_of(atom) / count_of(atoms);
  std::vector<Point> arms;
  for (const Atom& atom : atoms) arms.emplace_back(position_of(atom) - centre);
  return arms;
}

/// Where each atom goes; empty unless that is to its like.
std::vector<int> atom_images(const Basis& basis, const Eigen::Matrix3d& operation) {
  const std::vector<Point> arms = arms_of(basis.molecule());
  const std::vector<int> twins = first_twins(basis);
  std::vector<int> images;
  for (int a = 0; a < count_of(arms); ++a) {
    for (int b = 0; b < count_of(arms); ++b) {
      if (twins[a] == twins[b] && (arms[b] - operation * arms[a]).norm() < image_slack) images.push_back(b);
    }
    if (count_of(images) != a + 1) return {};
  }
  return images;
}

/// The twofold axes and the normals of the mirrors. Each follows from where it takes two atoms.
std::vector<Point> symmetry_axes(const Basis& basis) {
  const std::vector<Point> arms = arms_of(basis.molecule());
  const Point first = std::ranges::max(arms, {}, [](const Point& arm) { return arm.norm(); });
  const Point second = std::ranges::max(arms, {}, [&](const Point& arm) { return arm.cross(first).norm(); });
  std::vector<Point> candidates{first.cross(second)};
  for (const Point& arm : arms)
    candidates.insert(candidates.end(), {arm + first, arm - first, arm + second, arm - second});
  std::vector<Point> axes;
  for (const Point& candidate : candidates) {
    const Point axis = candidate.normalized();
    const auto parallel = [&](const Point& known) { return known.cross(axis).norm() < 1e-3; };
    if (candidate.norm() < 1e-2 || std::ranges::any_of(axes, parallel)) continue;
    const Eigen::Matrix3d mirror = Eigen::Matrix3d::Identity() - 2 * axis * axis.transpose();
    if (!atom_images(basis, mirror).empty() || !atom_images(basis, -mirror).empty()) axes.push_back(axis);
  }
  return axes;
}

/// Those about one such axis, or two at right angles.
std::vector<Eigen::Matrix3d> symmetry_frames(const Basis& basis) {
  const std::vector<Point> axes = symmetry_axes(basis);
  std::vector<Eigen::Matrix3d> frames;
  for (const Point& z : axes) {
    frames.push_back(frame_along(z));
    for (const Point& x : axes) {
      if (&x >= &z || std::abs(x.dot(z)) > 1e-3) continue;
      const Point y = z.cross(x).normalized();
      frames.emplace_back() << y.cross(z), y, z;
    }
  }
  return frames;
}

/// Between the orbitals, which are given in the basis functions. Empty if it does not keep the molecule.
Matrix operation_matrix(const System& system, const Matrix& orbitals, const Eigen::Matrix3d& operation) {
  const Basis& basis = system.basis;
  const std::vector<int> images = atom_images(basis, operation);
  if (images.empty() || (operation * system.field - system.field).norm() > 1e-9 * system.field.norm())
    return {};
  const Matrix turned = rotated_orbitals(basis, orbitals, operation);
  Matrix moved(turned.rows(), turned.cols());
  for (int a = 0; a < count_of(images); ++a) {
    const std::vector<int> targets = shells_on(basis, images[a]);
    for (int k = 0; const int s : shells_on(basis, a)) {
      const int size = basis.shells()[s].size();
      moved.middleRows(basis.offset(targets[k++]), size) = turned.middleRows(basis.offset(s), size);
    }
  }
  return orbitals.transpose() * (system.overlap * moved);
}

/// A matrix between the orbitals whose eigenvalues are their irreps, and the order of the group.
std::pair<Matrix, int> irrep_matrix(const System& system, const Matrix& orbitals,
                                    const Eigen::Matrix3d& frame) {
  const Index n = orbitals.cols();
  Matrix sum = Matrix::Zero(n, n);
  std::vector<int> group{0};
  for (const int axes : reversals) {
    if (std::ranges::find(group, axes) != group.end()) continue;
    const Point signs((axes & 1) != 0 ? -1 : 1, (axes & 2) != 0 ? -1 : 1, (axes & 4) != 0 ? -1 : 1);
    const Matrix operation =
        operation_matrix(system, orbitals, frame * signs.asDiagonal() * frame.transpose());
    const auto mixes = [&](int count) {
      return max_abs(operation.bottomLeftCorner(n - count, count)) > space_slack;
    };
    if (operation.size() == 0 || std::ranges::any_of(system.occupation.electrons, mixes)) continue;
    const int order = count_of(group);
    sum += order * (2 * Matrix::Identity(n, n) - operation - operation.transpose()) / 4;
    for (int g = 0; g < order; ++g) group.push_back(group[g] ^ axes);
  }
  return {sum, count_of(group)};
}

}  // namespace

AdaptedOrbitals adapt_to_symmetry(const System& system, const Matrix& orbitals, const Matrix& fock) {
  const Matrix functions = system.orthogonalizer * orbitals;
  auto best = irrep_matrix(system, functions, system.symmetry.frame());
  for (const Eigen::Matrix3d& frame : symmetry_frames(system.basis)) {
    if (!system.symmetry.empty() || best.second == 8) break;
    auto own = irrep_matrix(system, functions, frame);
    if (own.second > best.second) best = std::move(own);
  }
  const Index n = orbitals.cols();
  const std::array<Index, 4> edges{0, system.occupation.electrons[1], system.occupation.electrons[0], n};
  Matrix adapted(n, n);
  Vector levels(n);
  std::vector<int> irreps;
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (int space = 0; space < 3; ++space) {
    const Index first = edges.at(space);
    const Index count = edges.at(space + 1) - first;
    const EigenSystem kinds = diagonalize(best.first.block(first, first, count, count));
    for (Index done = 0, irrep = 0; done < count; ++irrep) {
      const Index size = (kinds.values.array() < static_cast<double>(irrep) + 0.5).count() - done;
      const Matrix span = orbitals.middleCols(first, count) * kinds.vectors.middleCols(done, size);
      const EigenSystem own = diagonalize(span.transpose() * fock * span);
      adapted.middleCols(first + done, size) = span * own.vectors;
      levels.segment(first + done, size) = own.values;
      irreps.insert(irreps.end(), size, static_cast<int>(irrep));
      done += size;
    }
    // Rounding must not decide the order of degenerate orbitals.
    std::stable_sort(order.begin() + first, order.begin() + first + count, [&](Index a, Index b) {
      return levels[a] + 1e-7 * irreps[a] < levels[b] + 1e-7 * irreps[b];
    });
  }
  AdaptedOrbitals result{adapted(Eigen::indexing::all, order), {}};
  for (const Index i : order) result.irreps.push_back(irreps[i]);
  return result;
}

}  // namespace orthofit::inline correlation
