// What a Hessian needs of an energy that depends on the density and on the positions of the atoms.
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

/// The highest l of a basis whose second derivatives the kernels reach.
inline constexpr int max_curvature_l = 4;

/// The coordinates are x, y and z of one atom after another. The coefficients of the orbitals stay fixed.
struct Curvature {
  /// All zero, for the orbitals of these spin channels.
  Curvature(int atoms, const Matrices& orbitals) : second(Matrix::Zero(3 * atoms, 3 * atoms)) {
    for (const Matrix& own : orbitals) first.emplace_back(Matrix::Zero(own.rows(), 3 * atoms * own.cols()));
  }

  /// Functions x the orbitals of a channel.
  [[nodiscard]] auto slope(int channel, Index coordinate) {
    const Index count = first[channel].cols() / second.cols();
    return first[channel].middleCols(coordinate * count, count);
  }

  Curvature& operator+=(const Curvature& other) {
    second += other.second;
    for (int s = 0; s < count_of(first); ++s) first[s] += other.first[s];
    return *this;
  }

  [[nodiscard]] double bytes() const {
    Index entries = second.size();
    for (const Matrix& own : first) entries += own.size();
    return 8 * static_cast<double>(entries);
  }

  Matrix second;   ///< The second derivatives of the energy.
  Matrices first;  ///< By channel: for each coordinate, the derivative of its matrix times its orbitals.
};

}  // namespace orthofit::inline orbitals
