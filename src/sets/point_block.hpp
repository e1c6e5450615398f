// A block of points in the coordinates of a RotationalSet, and the step from its separated factors to
// Cartesian results. As in a SectionBlock, the arrays that go in may be longer than those that come out.
#pragma once

#include "sets/rotational.hpp"
#include "sets/section_block.hpp"

namespace orthofit::inline sets {

class PointBlock {
 public:
  PointBlock(const RotationalSet& set, const MatrixRef& xyz, int max_m);

  [[nodiscard]] const PlaneMap& map() const { return map_; }
  /// T_m. Its derivative is -m T_(-m).
  [[nodiscard]] Eigen::ArrayXXd::ConstColXpr azimuthal(int m) const { return block_.wave(m); }
  /// For m = -max_m ... max_m, times the weights of the points.
  [[nodiscard]] Eigen::ArrayXXd weighted_azimuthal(const Array& weights) const {
    return block_.weighted_waves(weights);
  }

  /// A sum of products f A T, and the same with one factor differentiated.
  struct Sums {
    Array value;
    Array by_q;
    Array by_theta;
    Array by_azimuth;
  };

  [[nodiscard]] Array potential(const Array& sum) const;
  [[nodiscard]] Array density(const Array& sum) const;
  /// 3 x points.
  [[nodiscard]] Matrix gradient(const Sums& sums) const;

 private:
  SectionBlock block_;
  PlaneMap map_;
};

}  // namespace orthofit::inline sets
