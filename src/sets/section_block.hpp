// A block of points as places in a set's section and waves in its cyclic coordinate, and the way back to
// Cartesian results in the caller's units.
//
// Coordinates fail on the axis, on the focal ring and on the focal lines of a periodic set. A point there is
// replaced by two that lie a hair's breadth to either side, and gets their mean. Two more, farther out, show
// whether the density diverges. So the arrays that go in may be longer than those that come out.
#pragma once

#include "sets/set_base.hpp"

namespace orthofit::inline sets {

class SectionBlock {
 public:
  SectionBlock(const SetBase& set, const MatrixRef& xyz, int max_wave);

  /// R, or x in a periodic set; in units of the set's length.
  [[nodiscard]] const Array& first() const { return first_; }
  /// z, or y in a periodic set.
  [[nodiscard]] const Array& second() const { return second_; }
  /// T_j of the cyclic coordinate. Its derivative is -j T_(-j).
  [[nodiscard]] Eigen::ArrayXXd::ConstColXpr wave(int j) const { return waves_.col(waves_.cols() / 2 + j); }
  /// For j = -max_wave ... max_wave, times the weights of the points.
  [[nodiscard]] Eigen::ArrayXXd weighted_waves(const Array& weights) const;

  [[nodiscard]] Array potential(const Array& values) const;
  [[nodiscard]] Array density(const Array& values) const;
  /// 3 x points, from the derivatives by the three coordinates.
  [[nodiscard]] Matrix gradient(const Array& by_first, const Array& by_second, const Array& by_cyclic) const;

 private:
  void step_aside(Eigen::ArrayX3d& at);
  [[nodiscard]] Array fold(const Array& values) const;

  const SetBase& set_;
  Index size_;
  std::vector<Index> special_;
  Array first_;
  Array second_;
  Eigen::ArrayX2d direction_;  ///< The cosine and the sine of the cyclic coordinate.
  Eigen::ArrayXXd waves_;
};

/// T_j for j = -max_wave ... max_wave, from the cosine and the sine of the angle.
Eigen::ArrayXXd wave_table(const Eigen::ArrayX2d& direction, int max_wave);

}  // namespace orthofit::inline sets
