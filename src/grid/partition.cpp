#include "grid/partition.hpp"

#include <algorithm>
#include <numeric>

#include "support/kernels.hpp"

namespace orthofit {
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
      sizes_(molecule.size()),
      strengths_(molecule.size()),
      inverse_distances_(molecule.size(), molecule.size()) {
  for (int a = 0; a < count_of(molecule); ++a) {
    positions_.row(a) = position_of(molecule[a]);
    sizes_[a] = std::pow(period_of(molecule[a].element), 0.4);
    strengths_[a] = period_of(molecule[a].element) == 1 ? 0.3 : 1;
    for (int b = 0; b < count_of(molecule); ++b) {
      inverse_distances_(a, b) = a == b ? 0 : 1 / std::min(distance(molecule[a], molecule[b]), cell_range);
    }
  }
}

Partition::Weights Partition::weights(const MatrixRef& points, const int* owners) const {
  const Index size = points.rows();
  const Eigen::RowVector3d centre = points.colwise().mean();
  const double radius = (points.rowwise() - centre).rowwise().norm().maxCoeff();
  const Vector to_centre = (positions_.rowwise() - centre).rowwise().norm();
  std::vector<int> near(to_centre.size());
  std::iota(near.begin(), near.end(), 0);
  std::erase_if(near, [&, limit = to_centre.minCoeff() + 2 * radius + share_range](int a) {
    return to_centre[a] > limit;
  });
  std::sort(near.begin(), near.end(), [&](int a, int b) { return to_centre[a] < to_centre[b]; });

  Eigen::ArrayXXd r(size, near.size());
  for (int k = 0; k < count_of(near); ++k) {
    const auto offset = [&](int axis) { return points.col(axis).array() - positions_(near[k], axis); };
    r.col(k) = (offset(0).square() + offset(1).square() + offset(2).square()).sqrt();
  }
  const Array nearest = r.rowwise().minCoeff();
  const Array closest = r.colwise().minCoeff();
  const Array lead = (r.colwise() - nearest).colwise().minCoeff();

  Weights own{Array::Zero(size), Array::Zero(size)};
  Weights all = own;
  const auto record = [&](int atom, const Array& values, Array& own_values, Array& sums) {
    sums += values;
    for (Index i = 0; i < size; ++i) own_values[i] = owners[i] == atom ? values[i] : own_values[i];
  };
  Array values(size);
  for (int k = 0; k < count_of(near); ++k) {
    if (lead[k] > share_range) continue;
    values = r.col(k) - nearest;
    scaled_exp(-2, values.data(), size, values.data());
    values *= strengths_[near[k]] / (r.col(k) + 1e-12);
    record(near[k], values, own.shares, all.shares);

    if (lead[k] >= cell_range) continue;
    values.setOnes();
    const double farthest = r.col(k).maxCoeff();
    for (int j = 0; j < count_of(near); ++j) {
      if (j == k || closest[j] >= farthest + cell_range) continue;
      const double ratio = sizes_[near[k]] / sizes_[near[j]];
      const double shift = std::clamp((1 / ratio - ratio) / 4, -0.5, 0.5);
      if (apply_cell_wall(size, &r(0, k), &r(0, j), inverse_distances_(near[k], near[j]), shift,
                          values.data()) < negligible)
        break;
    }
    record(near[k], values, own.cells, all.cells);
  }
  return {own.cells / all.cells, own.shares / all.shares};
}

}  // namespace orthofit
