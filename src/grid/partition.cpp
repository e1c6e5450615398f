#include "grid/partition.hpp"

#include <algorithm>

#include "support/kernels.hpp"

namespace orthofit::inline grid {
namespace {

constexpr double cell_range = 5;    // bohr
constexpr double share_range = 12;  // beyond the nearest atom, where a share is below 1e-10
constexpr double negligible = 1e-11;

}  // namespace

int period_of(int element) {
  return 1 + static_cast<int>(element > 2) + static_cast<int>(element > 10) + static_cast<int>(element > 18);
}

Partition::Partition(const Molecule& molecule)
    : positions_(molecule.size(), 3),
      shifts_(molecule.size(), molecule.size()),
      strengths_(molecule.size()),
      inverse_distances_(molecule.size(), molecule.size()) {
  std::vector<double> sizes;
  for (const Atom& atom : molecule) sizes.push_back(std::pow(period_of(atom.element), 0.4));
  for (int a = 0; a < count_of(molecule); ++a) {
    positions_.row(a) = position_of(molecule[a]);
    strengths_[a] = period_of(molecule[a].element) == 1 ? 0.3 : 1;
    for (int b = 0; b < count_of(molecule); ++b) {
      inverse_distances_(a, b) = a == b ? 0 : 1 / std::min(distance(molecule[a], molecule[b]), cell_range);
      const double ratio = sizes[a] / sizes[b];
      shifts_(a, b) = std::clamp((1 / ratio - ratio) / 4, -0.5, 0.5);
    }
  }
}

/// The atoms that may matter to some points, the nearest first.
struct Partition::Neighbours {
  std::vector<int> atoms;
  Eigen::ArrayXXd r;  ///< Points x atoms.
  Array closest;
  Array farthest;
};

Array Partition::cell_bound(const MatrixRef& points, int atom, double radius) const {
  Array values = Array::Ones(points.rows());
  const Array own = Array::Constant(points.rows(), radius);
  Array other(points.rows());
  for (int b = 0; b < positions_.rows(); ++b) {
    // An atom that is farther from every point takes less than half.
    if (b == atom || (positions_.row(b) - positions_.row(atom)).norm() > 2 * radius) continue;
    distances_from(points.rows(), points.data(), points.outerStride(), Point(positions_.row(b)).data(),
                   other.data());
    if (apply_cell_wall(points.rows(), own.data(), other.data(), inverse_distances_(atom, b),
                        shifts_(atom, b), values.data()) == 0)
      break;
  }
  return values;
}

void Partition::fill_cell(const Neighbours& near, int k, Array& values) const {
  values.setOnes();
  for (int j = 0; j < count_of(near.atoms); ++j) {
    if (j == k || near.closest[j] >= near.farthest[k] + cell_range) continue;
    if (apply_cell_wall(values.size(), &near.r(0, k), &near.r(0, j),
                        inverse_distances_(near.atoms[k], near.atoms[j]),
                        shifts_(near.atoms[k], near.atoms[j]), values.data()) < negligible)
      break;
  }
}

Partition::Weights Partition::weights(const MatrixRef& points, const int* owners, bool with_shares) const {
  const Index size = points.rows();
  const Eigen::RowVector3d centre = points.colwise().mean();
  const double radius = std::sqrt((points.rowwise() - centre).rowwise().squaredNorm().maxCoeff());
  const Vector to_centre = (positions_.rowwise() - centre).rowwise().norm();
  const double limit = to_centre.minCoeff() + 2 * radius + (with_shares ? share_range : 2 * cell_range);
  Neighbours near;
  for (int a = 0; a < to_centre.size(); ++a) {
    if (to_centre[a] <= limit) near.atoms.push_back(a);
  }
  std::sort(near.atoms.begin(), near.atoms.end(), [&](int a, int b) { return to_centre[a] < to_centre[b]; });
  const int count = count_of(near.atoms);
  near.r.resize(size, count);
  for (int k = 0; k < count; ++k)
    distances_from(size, points.data(), points.outerStride(), Point(positions_.row(near.atoms[k])).data(),
                   &near.r(0, k));
  Array nearest = near.r.col(0);
  for (int k = 1; k < count; ++k) nearest = nearest.min(near.r.col(k));
  near.closest = near.r.colwise().minCoeff();
  near.farthest = near.r.colwise().maxCoeff();
  const Array lead = Array::NullaryExpr(count, [&](Index k) { return (near.r.col(k) - nearest).minCoeff(); });

  Weights own{Array::Zero(size), Array::Zero(size)};
  Weights all = own;
  Array values(size);
  const auto record = [&](int atom, Array& own_values, Array& sums) {
    sums += values;
    if (std::find(owners, owners + size, atom) == owners + size) return;
    for (Index i = 0; i < size; ++i) own_values[i] = owners[i] == atom ? values[i] : own_values[i];
  };
  for (int k = 0; k < count; ++k) {
    if (with_shares && lead[k] <= share_range) {
      values = near.r.col(k) - nearest;
      scaled_exp(-2, values.data(), size, values.data());
      values *= strengths_[near.atoms[k]] / (near.r.col(k) + 1e-12);
      record(near.atoms[k], own.shares, all.shares);
    }
    if (lead[k] >= cell_range) continue;
    fill_cell(near, k, values);
    record(near.atoms[k], own.cells, all.cells);
  }
  if (with_shares) own.shares /= all.shares;
  return {own.cells / all.cells, own.shares};
}

}  // namespace orthofit::inline grid
