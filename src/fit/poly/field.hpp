// One atom's fitted potential and density on the points of a grid, and the transpose of that map.
//
// Points within the reach are gathered by their interval of the radial mesh. Those of one interval share
// their spline coefficients, so the sum over (l, m) is a small matrix product. Points beyond it see
// multipoles, and fewer of them the farther they are.
#pragma once

#include <array>

#include "fit/poly/expansion.hpp"
#include "fit/poly/field_kernels.hpp"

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
  /// Points that wait until there are enough for the kernels. Rows past the count hold earlier ones.
  struct Block {
    Eigen::Matrix<double, field_block, 3> offsets = Eigen::Matrix<double, field_block, 3>::Ones();
    std::array<double, field_block> fractions{};  ///< Of the way through the interval.
    std::array<int, field_block> points{};
    int count = 0;
  };

  /// Calls near(block, interval) or far(block, degree) for blocks that together hold every point, each with
  /// its harmonics in harmonics_.
  template <class Near, class Far>
  void for_each_block(const Point& centre, const AtomExpansion& expansion, const Near& near, const Far& far);

  [[nodiscard]] int multipole_degree(double distance, const AtomCutoffs& cutoffs) const;

  Targets targets_;
  double threshold_;
  std::vector<Block> near_;  ///< By interval.
  std::vector<Block> far_;   ///< By degree.
  Matrix harmonics_;
};

}  // namespace orthofit
