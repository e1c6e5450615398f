// One atom's fitted potential and density on the points of a grid, and the transpose of that map.
//
// Points within the reach are sorted by their interval of the radial mesh. Those of one interval share their
// spline coefficients, so the sum over (l, m) is a small matrix product. Points beyond it see multipoles, and
// fewer of them the farther they are.
#pragma once

#include "fit/poly/expansion.hpp"

namespace orthofit {

/// Points (rows) in compact batches. Those whose weight is zero may be skipped.
struct Targets {
  const Matrix& points;
  const std::vector<MolecularGrid::Batch>& batches;
  const Array& weights;
};

/// Two rows, potential and density, and a column for each point.
using PointField = Eigen::Matrix<double, 2, Eigen::Dynamic>;

/// Serves one thread.
class FieldEvaluator {
 public:
  FieldEvaluator(const Targets& targets, double multipole_threshold)
      : targets_(targets), threshold_(multipole_threshold) {}

  void add(const Point& centre, const AtomExpansion& expansion, const AtomField& field, PointField& values);

  [[nodiscard]] AtomField transposed(const Point& centre, const AtomExpansion& expansion,
                                     const PointField& values);

 private:
  struct Near {
    int point;
    int interval;
    double fraction;  ///< Of the way through the interval.
  };

  /// Fills near_ and starts_, and calls far(indices, count, degree) for each block of the other points, with
  /// its irregular harmonics in harmonics_.
  template <class Far>
  void sort_points(const Point& centre, const AtomExpansion& expansion, const Far& far);

  /// Calls body(points, count) for each block of one interval, with its harmonics in harmonics_.
  template <class Body>
  void for_each_block(const Point& centre, int degree, int interval, const Body& body);

  [[nodiscard]] int multipole_degree(double distance, const AtomCutoffs& cutoffs) const;

  Targets targets_;
  double threshold_;
  std::vector<Near> unsorted_;
  std::vector<Near> near_;
  std::vector<int> starts_;  ///< Of each interval in near_.
  Matrix harmonics_;
};

}  // namespace orthofit
