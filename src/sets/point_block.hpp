// A block of points in the coordinates of a set, and the step from separated factors to Cartesian results.
//
// Coordinates fail on the axis and on the focal ring. A point there is replaced by two that lie a hair's
// breadth to either side, and gets their mean. Two more, farther out, show whether the density diverges. So
// the arrays that go in may be longer than those that come out.
#pragma once

#include "sets/rotational.hpp"

namespace orthofit {

/// As columns. Refuses coordinates that are not finite, or absurdly far out.
ConstMatrixView checked_points(const RotationalSet& set, std::span<const double> points);

class PointBlock {
 public:
  PointBlock(const RotationalSet& set, const MatrixRef& xyz, int max_m);

  [[nodiscard]] const PlaneMap& map() const { return map_; }
  /// T_m. Its derivative is -m T_(-m).
  [[nodiscard]] Eigen::ArrayXXd::ConstColXpr azimuthal(int m) const {
    return azimuthal_.col(azimuthal_.cols() / 2 + m);
  }
  /// For m = -max_m ... max_m, times the weights of the points.
  [[nodiscard]] Eigen::ArrayXXd weighted_azimuthal(const Array& weights) const;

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
  [[nodiscard]] Array fold(const Array& values) const;

  double length_;
  Index size_;
  std::vector<Index> special_;
  Array axial_;
  Eigen::ArrayX2d direction_;  ///< The cosine and the sine of the azimuth.
  Eigen::ArrayXXd azimuthal_;
  PlaneMap map_{0};
};

}  // namespace orthofit
