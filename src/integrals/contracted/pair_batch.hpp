// Products of two primitive Gaussians, side by side in the lanes of a few vectors.
#pragma once

#include <array>

namespace orthofit::inline contracted {

/// Four vectors of 256 bits: enough to pay for reading a table, and few enough to stay in registers.
template <class T>
inline constexpr int batch_lanes = 128 / sizeof(T);

template <class T, int N = batch_lanes<T>>
struct alignas(64) Lanes {
  std::array<T, N> at;
};

/// Each lane is weight (p/pi)^(3/2) exp(-p (r - P)^2), times a monomial about A and one about B. Spare lanes
/// repeat the first with no weight.
template <class T>
struct PairBatch {
  Lanes<T> exponent;  ///< p
  Lanes<T> weight;
  std::array<Lanes<T>, 3> place;        ///< P less the centre, which keeps single precision local.
  std::array<Lanes<T>, 3> from_first;   ///< P - A
  std::array<Lanes<T>, 3> from_second;  ///< P - B
  std::array<double, 3> centre;
  double widest;  ///< The least p.
  int first_l;
  int second_l;
  int block;   ///< Where its Lanes for each pair of monomials start, the first's running fastest.
  int series;  ///< Where those for the terms of its Taylor series start.

  [[nodiscard]] int degree() const { return first_l + second_l; }
};

inline constexpr int cartesian_count(int l) { return (l + 1) * (l + 2) / 2; }

}  // namespace orthofit::inline contracted
