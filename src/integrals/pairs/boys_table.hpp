// Boys's function in the form that the vector kernels read: for each order, a row of Taylor coefficients at
// each of evenly spaced nodes. The derivative of a row gives the next order, and with it exp(-x) for the
// downward recurrence, so no exponential is ever evaluated.
#pragma once

namespace orthofit::inline pairs {

/// Two h functions, a derivative, and an auxiliary function of l = 7.
inline constexpr int max_three_centre_order = 18;

template <class T>
struct BoysTable {
  static constexpr bool single = sizeof(T) == sizeof(float);
  static constexpr int terms = single ? 4 : 8;
  static constexpr int nodes_per_unit = single ? 32 : 8;

  /// From here on the orders up to this one are those of a point charge, to the precision of T.
  static constexpr double asymptote(int order) { return single ? 14 + 1.25 * order : 32 + 2.0 * order; }

  /// Node after node, F_(order + k) (-1)^k / k!, to the asymptote of the highest order.
  static const T* rows(int order);
};

}  // namespace orthofit::inline pairs
