// The products of orbitals that matter, as derivatives of Gaussians. They are the columns of the tensor.
#pragma once

#include <span>

#include "integrals/tensor/charges.hpp"
#include "orbitals/geometry.hpp"

namespace orthofit::inline tensor {

/// Functions that are sums of the derivatives of the same Gaussians.
struct Charges {
  int degree = 0;
  std::vector<UnitGaussian> gaussians = {};
  Matrix coefficients = {};  ///< The derivatives of each Gaussian in turn, by monomial_index, x functions.
};

class OrbitalPairs {
 public:
  /// Consecutive shells that share primitives, so that a general contraction is worked once.
  struct Block {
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

  /// The products of two blocks, with the function of the first running fastest.
  struct Pair {
    int first;
    int second;  ///< At most the first.
    Index column;
    std::vector<std::pair<int, int>> primitives;  ///< Of each Gaussian.
    Charges charges;
  };

  /// The threshold is that of a PairScreen.
  OrbitalPairs(const Basis& basis, double threshold);

  [[nodiscard]] Index functions() const { return count_of(links_); }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] const std::vector<Pair>& pairs() const { return pairs_; }
  /// The column of each product of this function, and the other function in it.
  [[nodiscard]] std::span<const Link> links(Index function) const { return links_[function]; }
  [[nodiscard]] double bytes() const { return bytes_; }

  /// Coefficients, of one degree more, of the derivative of a pair by the centre of its first block.
  [[nodiscard]] Matrix derivative(const Pair& pair, int axis) const;

 private:
  [[nodiscard]] Pair make_pair(int first, int second, double threshold) const;
  /// Of the products themselves if the axis is negative.
  [[nodiscard]] Matrix expand(const Pair& pair, int axis) const;

  std::vector<Block> blocks_;
  std::vector<Pair> pairs_;
  std::vector<std::vector<Link>> links_;
  Index columns_ = 0;
  double bytes_ = 0;
};

}  // namespace orthofit::inline tensor
