#include "sets/parabolic_map.hpp"

#include <cmath>

namespace orthofit::inline sets {

// The smaller coordinate comes from their product, which keeps its digits.
ParabolicMap parabolic_map(const Array& along, const Array& across) {
  const Index size = along.size();
  const Array radius = (along.square() + across.square()).sqrt();
  ParabolicMap at{
      Eigen::ArrayX2d(size, 2), {Eigen::ArrayX2d(size, 2), Eigen::ArrayX2d(size, 2)}, 0.5 / radius};
  for (Index i = 0; i < size; ++i) {
    const double larger = std::sqrt(radius[i] + std::abs(along[i]));
    const double smaller = std::abs(across[i]) / larger;
    const double u = along[i] < 0 ? smaller : larger;
    const double v = std::copysign(along[i] < 0 ? larger : smaller, across[i]);
    at.coordinates.row(i) << u, v;
    at.gradients[0].row(i) << u * at.weight[i], v * at.weight[i];
    at.gradients[1].row(i) << -v * at.weight[i], u * at.weight[i];
  }
  return at;
}

}  // namespace orthofit::inline sets
