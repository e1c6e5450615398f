// The plain data that the kernels of the three-index tensor work on.
#pragma once

#include <cstddef>

#include "integrals/contracted/pair_batch.hpp"
#include "integrals/pairs/products.hpp"

namespace orthofit::inline tensor {

/// The highest l of the auxiliary functions of a tensor.
inline constexpr int max_tensor_l = 7;

inline constexpr int group_lanes = 8;
using GroupLanes = Lanes<double, group_lanes>;

/// Auxiliary shells of one l, side by side. Each is a weight times S_lm(-d/dP) of a UnitGaussian. Spare lanes
/// repeat the first. The group's rows run over the shells, and then over m.
struct ShellLanes {
  GroupLanes inverse_exponent;
  GroupLanes weight;
  std::array<GroupLanes, 3> position;
  int l;
  int count;

  [[nodiscard]] int rows() const { return count * (2 * l + 1); }
};

/// One term of a sum over the columns of one matrix and the rows of another.
struct Link {
  int column;
  int row;
};

}  // namespace orthofit::inline tensor
