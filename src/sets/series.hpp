// Sums over all functions of an expansion, on one block of points. Harmonics that share their radial
// functions go through one matrix product.
#pragma once

#include "sets/point_block.hpp"

namespace orthofit {

enum class Quantity { potential, density, gradient };

/// Coefficients are n x harmonics.
class SetSeries {
 public:
  /// Builds the tables of a numerical set, in parallel.
  SetSeries(const RotationalSet& set, int count, int l_max);

  [[nodiscard]] const RotationalSet& set() const { return set_; }
  [[nodiscard]] int l_max() const { return l_max_; }
  [[nodiscard]] Matrix zeros() const { return Matrix::Zero(count_, count_of(harmonics_)); }
  /// How many points a block should have.
  [[nodiscard]] Index block_size() const;

  /// `charges` has a row for each point of the map, and holds its charge times T_m for m = -l_max ... l_max.
  void project(const PlaneMap& at, const Eigen::ArrayXXd& charges, Matrix& coefficients) const;

  /// One row, or three for the gradient, and a column for each point.
  [[nodiscard]] Matrix evaluate(Quantity quantity, const MatrixRef& coefficients, const MatrixRef& xyz) const;

 private:
  const RotationalSet& set_;
  int count_;
  int l_max_;
  std::vector<Harmonic> harmonics_;
  std::vector<std::vector<int>> groups_;
};

}  // namespace orthofit
