#include "grid/partition.hpp"

#include <algorithm>
#include <span>
#include <tuple>

#include "support/kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline grid {
namespace {

constexpr double cell_range = 5;    // bohr
constexpr double share_range = 12;  // beyond the nearest atom, where a share is below 1e-10
constexpr double negligible = 1e-11;
/// The cells of a host shrink far from the atoms, so this is a share of their sum.
constexpr double negligible_share = 1e-15;
constexpr int points_per_group = 64;

}  // namespace

int period_of(int element) {
  return 1 + static_cast<int>(element > 2) + static_cast<int>(element > 10) + static_cast<int>(element > 18);
}

Partition::Partition(const Molecule& molecule)
    : positions_(molecule.size(), 3),
      shifts_(molecule.size(), molecule.size()),
      strengths_(molecule.size()),
      range_(cell_range) {
  std::vector<double> sizes;
  for (const Atom& atom : molecule) sizes.push_back(std::pow(period_of(atom.element), 0.4));
  for (int a = 0; a < count_of(molecule); ++a) {
    positions_.row(a) = position_of(molecule[a]);
    strengths_[a] = period_of(molecule[a].element) == 1 ? 0.3 : 1;
    for (int b = 0; b < count_of(molecule); ++b) {
      const double ratio = sizes[a] / sizes[b];
      shifts_(a, b) = std::clamp((1 / ratio - ratio) / 4, -0.5, 0.5);
    }
  }
  measure_distances();
}

Partition::Partition(Matrix positions, Matrix shifts)
    : positions_(std::move(positions)),
      shifts_(std::move(shifts)),
      strengths_(Array::Ones(positions_.rows())),
      range_(HUGE_VAL) {
  measure_distances();
}

void Partition::measure_distances() {
  inverse_distances_ = Matrix::NullaryExpr(positions_.rows(), positions_.rows(), [&](Index a, Index b) {
    return a == b ? 0 : 1 / std::min((positions_.row(a) - positions_.row(b)).norm(), range_);
  });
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

void Partition::fill_cell(const Neighbours& near, int k, double least, Array& values) const {
  values.setOnes();
  for (int j = 0; j < count_of(near.atoms); ++j) {
    if (j == k || near.closest[j] >= near.farthest[k] + range_) continue;
    if (apply_cell_wall(values.size(), &near.r(0, k), &near.r(0, j),
                        inverse_distances_(near.atoms[k], near.atoms[j]),
                        shifts_(near.atoms[k], near.atoms[j]), values.data()) <= least)
      break;
  }
}

Partition::Weights Partition::weights(const MatrixRef& points, const int* owners, bool with_shares) const {
  const Index size = points.rows();
  const Eigen::RowVector3d centre = points.colwise().mean();
  const double radius = std::sqrt((points.rowwise() - centre).rowwise().squaredNorm().maxCoeff());
  const Vector to_centre = (positions_.rowwise() - centre).rowwise().norm();
  const double limit = to_centre.minCoeff() + 2 * radius + (with_shares ? share_range : 2 * range_);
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
    if (lead[k] >= range_) continue;
    fill_cell(near, k, std::isinf(range_) ? negligible_share * all.cells.minCoeff() : negligible, values);
    record(near.atoms[k], own.cells, all.cells);
  }
  if (with_shares) own.shares /= all.shares;
  return {own.cells / all.cells, own.shares};
}

// Points that lie about as far from the same nearest atom see the others alike.
Array Partition::cells(const MatrixRef& points, const std::vector<int>& owners) const {
  const int count = count_of(owners);
  const int groups = (count + points_per_group - 1) / points_per_group;
  const auto size_of = [&](int group) {
    return std::min(points_per_group, count - group * points_per_group);
  };
  std::vector<std::tuple<int, float, int>> order(count);
  parallel_for(groups, [&](int group, int) {
    for (int i = group * points_per_group; i < group * points_per_group + size_of(group); ++i) {
      int atom = 0;
      const double square =
          (positions_.rowwise() - Point(points.col(i)).transpose()).rowwise().squaredNorm().minCoeff(&atom);
      order[i] = {atom, static_cast<float>(square), i};
    }
  });
  std::ranges::sort(order);
  Array result(count);
  parallel_for(groups, [&](int group, int) {
    std::vector<int> members;
    std::vector<int> own;
    for (const auto& entry : std::span(order).subspan(group * points_per_group, size_of(group)))
      own.push_back(owners[members.emplace_back(std::get<2>(entry))]);
    result(members) =
        weights(Matrix(points(Eigen::indexing::all, members).transpose()), own.data(), false).cells;
  });
  return result;
}

}  // namespace orthofit::inline grid
