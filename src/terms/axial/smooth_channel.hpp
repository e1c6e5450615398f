// The kernel erf(omega r)/r of one azimuthal order as a sum of products f(p) f(q), on a plane grid.
//
// The kernel is smooth and positive, so a Cholesky factorisation between the points ends after a few dozen
// pivots. What it leaves is positive too, and takes less than half of the integral of the density times its
// diagonal from the exchange energy. The parts that are even and odd about the equator are factorised apart.
#pragma once

#include "terms/axial/channel.hpp"

namespace orthofit::inline axial {

/// It serves exchange as a Channel does. Its two degrees are the two parities.
class SmoothChannel {
 public:
  /// Each table is functions x the first halves of all rows. Keeps a pointer to the grid.
  SmoothChannel(const AxialGrid& grid, int order, std::array<Matrix, 2> tables)
      : grid_(&grid), order_(order), tables_(std::move(tables)) {}

  [[nodiscard]] Degrees degrees() const { return {order_, order_ + 2}; }
  [[nodiscard]] Index size(Degrees range) const;

  void project(const PlaneDensities& densities, Degrees range, Eigen::Ref<Matrix> coefficients,
               ProjectionScratch& scratch) const;

 private:
  const AxialGrid* grid_;
  int order_;
  std::array<Matrix, 2> tables_;
};

/// The first so many orders, until the diagonal that is left, summed with the `charges` of the points, is
/// below the error.
std::vector<SmoothChannel> make_smooth_channels(const AxialGrid& grid, double omega, int orders,
                                                const Array& charges, double error);

}  // namespace orthofit::inline axial
