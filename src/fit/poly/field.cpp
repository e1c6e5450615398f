#include "fit/poly/field.hpp"

#include <cmath>

#include "support/products.hpp"

namespace orthofit {
namespace {

using BlockVector = Eigen::Matrix<double, field_block, 1>;

/// Rows of a spline table that one interval reads: four nodes, potential and density.
constexpr int window = 8;

/// Points x the four nodes.
Eigen::Array<double, field_block, 4> spline_weights(const std::array<double, field_block>& fractions) {
  const auto u = Eigen::Array<double, field_block, 1>::Map(fractions.data());
  const auto v = 1 - u;
  Eigen::Array<double, field_block, 4> weights;
  weights.col(0) = 1.0 / 6 * v * v * v;
  weights.col(1) = 2.0 / 3 + u * u * (0.5 * u - 1);
  weights.col(2) = 2.0 / 3 + v * v * (0.5 * v - 1);
  weights.col(3) = 1.0 / 6 * u * u * u;
  return weights;
}

}  // namespace

int FieldEvaluator::multipole_degree(double distance, const AtomCutoffs& cutoffs) const {
  // A share's moment of degree l is of the order of size^l, for the size of the atom's valence.
  const double size = 0.25 * cutoffs.reach;
  if (distance <= 2 * size) return cutoffs.degree;
  const double degree = std::log(1e-2 / (threshold_ * distance)) / std::log(distance / size);
  return std::clamp(static_cast<int>(degree), 1, cutoffs.degree);
}

template <class Near, class Far>
void FieldEvaluator::for_each_block(const Point& centre, const AtomExpansion& expansion, const Near& near,
                                    const Far& far) {
  const AtomCutoffs& cutoffs = expansion.cutoffs();
  const int intervals = expansion.intervals();
  const double per_root = expansion.intervals_per_root();
  const double edge = std::pow(intervals / per_root, 2);
  harmonics_.resize(field_block, harmonic_count(cutoffs.degree));
  near_.resize(std::max(count_of(near_), intervals));
  far_.resize(std::max(count_of(far_), cutoffs.degree + 1));
  const auto flush_near = [&](int interval) {
    direction_harmonics(cutoffs.degree, near_[interval].offsets.data(), harmonics_.data());
    near(near_[interval], interval);
    near_[interval].count = 0;
  };
  const auto flush_far = [&](int degree) {
    irregular_harmonics(degree, far_[degree].offsets.data(), harmonics_.data());
    far(far_[degree], degree);
    far_[degree].count = 0;
  };
  Eigen::Array<double, max_batch_points, 3> offsets;
  Eigen::Array<double, max_batch_points, 1> places;
  for (const auto& batch : targets_.batches) {
    const auto offset = [&](int axis) { return offsets.col(axis).head(batch.size); };
    for (int axis = 0; axis < 3; ++axis)
      offset(axis) = targets_.points.col(axis).segment(batch.first, batch.size).array() - centre[axis];
    const double gap = (batch.centre - centre).norm() - batch.radius;
    if (gap < edge) {
      places.head(batch.size) =
          per_root * (offset(0).square() + offset(1).square() + offset(2).square()).sqrt().sqrt();
    }
    // Says whether the block is now full.
    const auto put = [&](Block& block, int i) {
      const int slot = block.count++;
      for (int axis = 0; axis < 3; ++axis) block.offsets(slot, axis) = offsets(i, axis);
      block.points[slot] = static_cast<int>(batch.first) + i;
      return slot + 1 == field_block;
    };
    const int degree = multipole_degree(std::max(gap, edge), cutoffs);
    const double* weights = targets_.weights.data() + batch.first;
    for (int i = 0; i < batch.size; ++i) {
      if (weights[i] == 0) continue;
      if (gap < edge && places[i] < intervals) {
        const auto interval = static_cast<int>(places[i]);
        Block& block = near_[interval];
        block.fractions[block.count] = places[i] - interval;
        if (put(block, i)) flush_near(interval);
      } else if (put(far_[degree], i)) {
        flush_far(degree);
      }
    }
  }
  for (int interval = 0; interval < intervals; ++interval) {
    if (near_[interval].count > 0) flush_near(interval);
  }
  for (int degree = 0; degree <= cutoffs.degree; ++degree) {
    if (far_[degree].count > 0) flush_far(degree);
  }
}

void FieldEvaluator::add(const Point& centre, const AtomExpansion& expansion, const AtomField& field,
                         PointField& values) {
  // Transposed, the rows that an interval reads lie together.
  const Matrix splines = field.splines.transpose();
  Eigen::Matrix<double, field_block, window> sums = Eigen::Matrix<double, field_block, window>::Zero();
  const auto near = [&](const Block& block, int interval) {
    const Index padded = round_up(block.count, kernel_width);
    multiply(harmonics_.topRows(padded), splines.middleCols(2 * interval, window), sums.topRows(padded));
    const auto weights = spline_weights(block.fractions);
    Eigen::Array<double, field_block, 2> parts;
    for (int part = 0; part < 2; ++part) {
      const auto node = [&](int k) { return weights.col(k) * sums.col(2 * k + part).array(); };
      parts.col(part) = node(0) + node(1) + node(2) + node(3);
    }
    for (int i = 0; i < block.count; ++i)
      values.col(block.points[i]) += Eigen::Vector2d(parts(i, 0), parts(i, 1));
  };
  const auto far = [&](const Block& block, int degree) {
    BlockVector potential = BlockVector::Zero();
    add_multipole_sum(harmonic_count(degree), harmonics_.data(), field.moments.data(), potential.data());
    for (int i = 0; i < block.count; ++i) values(0, block.points[i]) += potential[i];
  };
  for_each_block(centre, expansion, near, far);
}

AtomField FieldEvaluator::transposed(const Point& centre, const AtomExpansion& expansion,
                                     const PointField& values) {
  AtomField field = expansion.zero_field();
  Eigen::Matrix<double, window, field_block> spread;
  const auto near = [&](const Block& block, int interval) {
    const auto weights = spline_weights(block.fractions);
    for (int i = 0; i < block.count; ++i) {
      const Eigen::Vector2d value = values.col(block.points[i]);
      for (int k = 0; k < 4; ++k) spread.col(i).segment<2>(2 * k) = weights(i, k) * value;
    }
    multiply(spread.leftCols(block.count), harmonics_.topRows(block.count),
             field.splines.middleRows(2 * interval, window), Store::add);
  };
  const auto far = [&](const Block& block, int degree) {
    BlockVector charges = BlockVector::Zero();
    for (int i = 0; i < block.count; ++i) charges[i] = values(0, block.points[i]);
    add_moments(harmonic_count(degree), harmonics_.data(), charges.data(), field.moments.data());
  };
  for_each_block(centre, expansion, near, far);
  return field;
}

}  // namespace orthofit
