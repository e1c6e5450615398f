// Inertial axes are undefined for symmetric tops. These point at atoms instead, chosen by a score that sees
// each atom's surroundings, so that only atoms that are equivalent by symmetry can tie.
#include "grid/frame.hpp"

#include <cmath>

namespace orthofit::inline grid {

Eigen::Matrix3d molecular_frame(const Molecule& molecule) {
  const int atoms = count_of(molecule);
  const auto size = [&](int a) { return std::sqrt(molecule[a].element + (molecule[a].ghost ? 0.3 : 0)); };
  Point centre = Point::Zero();
  double total = 0;
  Vector scores = Vector::Zero(atoms);
  for (int a = 0; a < atoms; ++a) {
    centre += size(a) * position_of(molecule[a]);
    total += size(a);
    for (int b = 0; b < atoms; ++b) scores[a] += size(b) / (1 + distance(molecule[a], molecule[b]));
  }
  const auto best = [&](const auto& score) {
    Point winner = Point::Zero();
    double highest = 0;
    for (int a = 0; a < atoms; ++a) {
      const Point arm = position_of(molecule[a]) - centre / total;
      if (scores[a] * score(arm) <= highest * (1 + 1e-9)) continue;
      highest = scores[a] * score(arm);
      winner = arm;
    }
    return winner;
  };
  if (atoms == 1) return Eigen::Matrix3d::Identity();
  const Point z = best([](const Point& arm) { return arm.norm(); }).normalized();
  const auto across = [&](const Point& arm) -> Point { return arm - arm.dot(z) * z; };
  const Point second =
      across(best([&](const Point& arm) { return across(arm).norm() * (1 + 0.2 * std::tanh(arm.dot(z))); }));
  Eigen::Matrix3d frame = frame_along(z);
  if (second.norm() < 1e-8) return frame;
  const double angle = std::atan2(second.dot(frame.col(1)), second.dot(frame.col(0)));
  Eigen::Matrix3d turn;
  turn << std::cos(angle), -std::sin(angle), 0, std::sin(angle), std::cos(angle), 0, 0, 0, 1;
  Eigen::Matrix3d result = frame * turn;
  // The molecule picks the hand too, or two choices that a mirror relates would give different frames.
  const Point third = best([&](const Point& arm) {
    return std::abs(arm.dot(result.col(1))) *
           (1 + 0.2 * std::tanh(arm.dot(z)) + 0.13 * std::tanh(arm.dot(result.col(0))));
  });
  if (third.dot(result.col(1)) < 0) result.col(1) *= -1;
  return result;
}

}  // namespace orthofit::inline grid
