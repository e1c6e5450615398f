// A positive definite matrix in half the memory of a square one, and its Cholesky factor in the same place.
#pragma once

#include "support/team.hpp"

namespace orthofit::inline support {

class PackedCholesky {
 public:
  /// Ranks each fill their part, and the rest is zero. For one rank, the entries are not set.
  explicit PackedCholesky(Index size, const Part& part = {});

  static double bytes_needed(Index size) { return 4.0 * static_cast<double>(size * (size + width)); }

  [[nodiscard]] Index size() const { return size_; }

  /// For row >= column. A column is contiguous from its diagonal down.
  double& operator()(Index row, Index column) {
    return panels_[column / width](row - column / width * width, column % width);
  }

  /// Adds the parts of the ranks.
  void gather(const Team& team);

  /// The ranks share the work, and each gets the whole factor. False if the matrix is not positive definite,
  /// and then the entries are lost.
  [[nodiscard]] bool factorize(const Team& team = {});

  /// The inverse of the matrix times the vector, after factorize().
  [[nodiscard]] Vector solve(Vector x) const;

  /// Multiplies the columns by the inverse of the lower factor.
  void forward(Eigen::Ref<Matrix> x) const;
  /// Multiplies the columns by the inverse of the upper factor.
  void backward(Eigen::Ref<Matrix> x) const;

 private:
  static constexpr Index width = 128;

  [[nodiscard]] bool factorize_panel(int k);

  Index size_;
  /// Each holds `width` columns from the diagonal down. Once factorised, its top square is inverted.
  std::vector<Matrix> panels_;
};

}  // namespace orthofit::inline support
