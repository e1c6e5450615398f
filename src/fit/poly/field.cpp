#include "fit/poly/field.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "fit/poly/field_kernels.hpp"
#include "support/products.hpp"

namespace orthofit {
namespace {

using Offsets = Eigen::Matrix<double, field_block, 3>;
using BlockVector = Eigen::Matrix<double, field_block, 1>;

/// Rows of a spline table that one interval reads: four nodes, potential and density.
constexpr int window = 8;

Eigen::Vector4d spline_weights(double u) {
  const double v = 1 - u;
  return Eigen::Vector4d(v * v * v, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u * u * u) * (1.0 / 6);
}

}  // namespace

int FieldEvaluator::multipole_degree(double distance, const AtomCutoffs& cutoffs) const {
  // A share's moment of degree l is of the order of size^l, for the size of the atom's valence.
  const double size = 0.25 * cutoffs.reach;
  if (distance <= 2 * size) return cutoffs.degree;
  const double degree = std::log(1e-2 / (threshold_ * distance)) / std::log(distance / size);
  return std::clamp(static_cast<int>(degree), 1, cutoffs.degree);
}

template <class Far>
void FieldEvaluator::sort_points(const Point& centre, const AtomExpansion& expansion, const Far& far) {
  const AtomCutoffs& cutoffs = expansion.cutoffs();
  const double per_root = expansion.intervals_per_root();
  const double edge = std::pow(expansion.intervals() / per_root, 2);
  harmonics_.resize(field_block, harmonic_count(cutoffs.degree));
  unsorted_.clear();
  starts_.assign(expansion.intervals() + 2, 0);

  // A block is filled across batches that need the same degree.
  struct Pending {
    Offsets offsets = Offsets::Ones();
    std::array<int, field_block> points{};
    int count = 0;
  };
  std::vector<Pending> pending(cutoffs.degree + 1);
  const auto flush = [&](int degree) {
    irregular_harmonics(degree, pending[degree].offsets.data(), harmonics_.data());
    far(pending[degree].points.data(), std::exchange(pending[degree].count, 0), degree);
  };
  Eigen::Array<double, Eigen::Dynamic, 1, 0, max_batch_points, 1> places;
  for (const auto& batch : targets_.batches) {
    const auto offset = [&](int axis) {
      return targets_.points.col(axis).segment(batch.first, batch.size).array() - centre[axis];
    };
    const double gap = (batch.centre - centre).norm() - batch.radius;
    if (gap < edge)
      places = per_root * (offset(0).square() + offset(1).square() + offset(2).square()).sqrt().sqrt();
    const int degree = multipole_degree(std::max(gap, edge), cutoffs);
    Pending& block = pending[degree];
    for (int i = 0; i < batch.size; ++i) {
      const auto point = static_cast<int>(batch.first + i);
      if (targets_.weights[point] == 0) continue;
      if (gap < edge && places[i] < expansion.intervals()) {
        const auto interval = static_cast<int>(places[i]);
        unsorted_.push_back({point, interval, places[i] - interval});
        ++starts_[interval + 2];
        continue;
      }
      for (int axis = 0; axis < 3; ++axis)
        block.offsets(block.count, axis) = targets_.points(point, axis) - centre[axis];
      block.points[block.count++] = point;
      if (block.count == field_block) flush(degree);
    }
  }
  for (int degree = 0; degree <= cutoffs.degree; ++degree) {
    if (pending[degree].count > 0) flush(degree);
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  near_.resize(unsorted_.size());
  for (const Near& entry : unsorted_) near_[starts_[entry.interval + 1]++] = entry;
}

template <class Body>
void FieldEvaluator::for_each_block(const Point& centre, int degree, int interval, const Body& body) {
  Offsets offsets = Offsets::Ones();
  for (int first = starts_[interval]; first < starts_[interval + 1]; first += field_block) {
    const int count = std::min<int>(field_block, starts_[interval + 1] - first);
    for (int i = 0; i < count; ++i) {
      for (int axis = 0; axis < 3; ++axis)
        offsets(i, axis) = targets_.points(near_[first + i].point, axis) - centre[axis];
    }
    direction_harmonics(degree, offsets.data(), harmonics_.data());
    body(&near_[first], count);
  }
}

void FieldEvaluator::add(const Point& centre, const AtomExpansion& expansion, const AtomField& field,
                         PointField& values) {
  sort_points(centre, expansion, [&](const int* points, int count, int degree) {
    BlockVector potential = BlockVector::Zero();
    add_multipole_sum(harmonic_count(degree), harmonics_.data(), field.moments.data(), potential.data());
    for (int i = 0; i < count; ++i) values(0, points[i]) += potential[i];
  });
  Matrix rows(window, field.splines.cols());
  Eigen::Matrix<double, field_block, window> sums;
  for (int interval = 0; interval < expansion.intervals(); ++interval) {
    rows = field.splines.middleRows<window>(2 * interval);
    for_each_block(centre, expansion.cutoffs().degree, interval, [&](const Near* points, int count) {
      const Index padded = round_up(count, kernel_width);
      multiply(harmonics_.topRows(padded), rows.transpose(), sums.topRows(padded));
      for (int i = 0; i < count; ++i) {
        const Eigen::Vector4d weights = spline_weights(points[i].fraction);
        for (int k = 0; k < window; ++k) values(k % 2, points[i].point) += weights[k / 2] * sums(i, k);
      }
    });
  }
}

AtomField FieldEvaluator::transposed(const Point& centre, const AtomExpansion& expansion,
                                     const PointField& values) {
  AtomField field = expansion.zero_field();
  sort_points(centre, expansion, [&](const int* points, int count, int degree) {
    BlockVector charges = BlockVector::Zero();
    for (int i = 0; i < count; ++i) charges[i] = values(0, points[i]);
    add_moments(harmonic_count(degree), harmonics_.data(), charges.data(), field.moments.data());
  });
  Matrix rows(window, field.splines.cols());
  Eigen::Matrix<double, window, field_block> spread;
  for (int interval = 0; interval < expansion.intervals(); ++interval) {
    rows.setZero();
    for_each_block(centre, expansion.cutoffs().degree, interval, [&](const Near* points, int count) {
      for (int i = 0; i < count; ++i) {
        spread.col(i).reshaped(Eigen::fix<2>, Eigen::fix<4>) =
            values.col(points[i].point) * spline_weights(points[i].fraction).transpose();
      }
      multiply(spread.leftCols(count), harmonics_.topRows(count), rows, Store::add);
    });
    field.splines.middleRows<window>(2 * interval) += rows;
  }
  return field;
}

}  // namespace orthofit
