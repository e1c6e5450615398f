#include "sets/point_block.hpp"

namespace orthofit::inline sets {

PointBlock::PointBlock(const RotationalSet& set, const MatrixRef& xyz, int max_m)
    : block_(set, xyz, max_m), map_(set.map(block_.first(), block_.second())) {}

Array PointBlock::potential(const Array& sum) const { return block_.potential(map_.potential_factor * sum); }

Array PointBlock::density(const Array& sum) const { return block_.density(map_.density_factor * sum); }

Matrix PointBlock::gradient(const Sums& sums) const {
  const auto along = [&](int axis) -> Array {
    return map_.potential_factor *
           (map_.factor_gradient.col(axis) * sums.value + map_.q_gradient.col(axis) * sums.by_q +
            map_.theta_gradient.col(axis) * sums.by_theta);
  };
  return block_.gradient(along(0), along(1), map_.potential_factor * sums.by_azimuth);
}

}  // namespace orthofit::inline sets
