// Sorts points into compact batches, by cutting them in two across their widest extent again and again.
#pragma once

#include <array>
#include <span>

#include "support/linalg.hpp"

namespace orthofit::inline grid {

/// At most this many points are in a batch.
inline constexpr Index max_batch_points = 192;

struct SortedPoint {
  std::array<float, 3> place;  ///< Along the axes of the cuts.
  int index;
};

/// Afterwards each run of max_batch_points is a batch. A range of n batches was cut after n/2 of them.
void sort_into_batches(std::span<SortedPoint> points);

/// The middle of the box around the points.
Eigen::Vector3d box_centre(std::span<const SortedPoint> points);

}  // namespace orthofit::inline grid
