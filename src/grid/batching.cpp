#include "grid/batching.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace orthofit::inline grid {
namespace {

using Points = std::span<SortedPoint>;

std::pair<Eigen::Array3f, Eigen::Array3f> box_of(std::span<const SortedPoint> points) {
  std::array<float, 3> low = points[0].place;
  std::array<float, 3> high = low;
  for (const SortedPoint& point : points) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point.place[axis]);
      high[axis] = std::max(high[axis], point.place[axis]);
    }
  }
  return {Eigen::Array3f(low.data()), Eigen::Array3f(high.data())};
}

/// As std::nth_element, which is several times slower because it branches on every comparison.
void select(Points points, std::size_t nth, int axis) {
  const auto lower = [axis](const SortedPoint& a, const SortedPoint& b) {
    return a.place[axis] < b.place[axis];
  };
  constexpr std::size_t samples = 7;
  while (points.size() > 4 * samples) {
    std::array<float, samples> sample{};
    for (std::size_t k = 0; k < samples; ++k)
      sample[k] = points[(2 * k + 1) * points.size() / (2 * samples)].place[axis];
    std::sort(sample.begin(), sample.end());
    const float pivot = sample[std::clamp<std::size_t>(nth * samples / points.size(), 1, samples - 2)];
    std::size_t below = 0;
    for (SortedPoint& point : points) {
      const SortedPoint moved = point;
      point = points[below];
      points[below] = moved;
      below += static_cast<std::size_t>(moved.place[axis] < pivot);
    }
    if (below == 0) break;  // ties
    points = nth < below ? points.first(below) : points.subspan(below);
    nth -= nth < below ? 0 : below;
  }
  std::nth_element(points.begin(), points.begin() + static_cast<Index>(nth), points.end(), lower);
}

std::array<Points, 2> halve(Points points) {
  const Index left = (std::ssize(points) + max_batch_points - 1) / max_batch_points / 2 * max_batch_points;
  if (left > 0) {
    const auto [low, high] = box_of(points);
    int axis = 0;
    (high - low).maxCoeff(&axis);
    select(points, left, axis);
  }
  return {points.first(left), points.subspan(left)};
}

void sort_serially(Points points) {
  if (std::ssize(points) <= max_batch_points) return;
  for (const Points half : halve(points)) sort_serially(half);
}

}  // namespace

void sort_into_batches(Points points) {
  std::vector<Points> parts{points};
  while (count_of(parts) < 2 * thread_count()) {
    std::vector<Points> halves(2 * parts.size());
    parallel_for(parts.size(), [&](int k, int) { std::ranges::copy(halve(parts[k]), &halves[2 * k]); });
    parts = std::move(halves);
  }
  parallel_for(parts.size(), [&](int k, int) { sort_serially(parts[k]); });
}

Eigen::Vector3d box_centre(std::span<const SortedPoint> points) {
  const auto [low, high] = box_of(points);
  return (low + high).cast<double>() / 2;
}

}  // namespace orthofit::inline grid
