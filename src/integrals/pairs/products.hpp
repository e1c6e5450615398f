// Products of orbitals as derivatives of Gaussians, after McMurchie and Davidson. The integrals of any
// operator with those derivatives then give its matrix.
#pragma once

#include <functional>

#include "orbitals/geometry.hpp"

namespace orthofit::inline pairs {

/// The density (p/pi)^(3/2) exp(-p (r - P)^2).
struct UnitGaussian {
  double inverse_exponent;
  std::array<double, 3> position;
};

/// Functions that are sums of the derivatives of the same Gaussians.
struct Charges {
  int degree = 0;
  std::vector<UnitGaussian> gaussians = {};
  Matrix coefficients = {};  ///< The derivatives of each Gaussian in turn, by monomial_index, x functions.

  /// The derivative by a shift of all Gaussians along an axis.
  [[nodiscard]] Charges shifted(int axis) const;
};

/// For each derivative of a Gaussian, the index of its derivatives by x, y and z.
const std::vector<std::array<int, 3>>& raised_terms();

/// Consecutive shells that share primitives, so that a general contraction is worked once.
struct ShellBlock {
  int atom;
  int l;
  int first;  ///< Function.
  Point centre;
  std::vector<double> exponents;
  Matrix weights;    ///< Primitives x shells.
  Vector sizes;      ///< The largest weight of each primitive.
  Matrix functions;  ///< Monomials x the functions of one shell.

  [[nodiscard]] int size() const { return static_cast<int>(weights.cols() * functions.cols()); }
};

std::vector<ShellBlock> make_blocks(const Basis& basis);

/// The products of two blocks, with the function of the first running fastest.
struct BlockPair {
  /// Keeps references to both. The threshold is that of a PairScreen.
  BlockPair(const ShellBlock& first, const ShellBlock& second, double threshold);

  /// The coefficients of the derivative by the centre of the first block along up to two axes, each of which
  /// adds a degree.
  [[nodiscard]] Matrix expand(std::initializer_list<int> axes = {}) const;

  const ShellBlock& one;
  const ShellBlock& other;
  std::vector<std::pair<int, int>> primitives;  ///< Of each Gaussian.
  std::vector<double> sizes;                    ///< Of each Gaussian, as the screen measures them. They fall.
  Charges charges;
};

/// Calls body(pair, thread) for the pairs that matter. Within one basis, the first block is the later one.
void for_each_pair(const Basis& left, const Basis& right, double threshold,
                   const std::function<void(const BlockPair&, int)>& body);

/// The matrices of `count` operators. The callback sets their integrals (rows) with the derivatives of a
/// Gaussian up to a degree, which start at zero.
Matrices operator_matrices(const Basis& left, const Basis& right, double threshold, int count,
                           const std::function<void(const UnitGaussian&, int, MatrixView)>& integrals);

}  // namespace orthofit::inline pairs
