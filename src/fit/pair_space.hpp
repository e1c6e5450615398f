// The auxiliary functions for correlation: those of the sets on one or two atoms, and else long ladders. They
// are narrowed to the combinations that some products of orbitals need (Kallay, "A systematic way for the
// cost reduction of density fitting methods").
#pragma once

#include "fit/fit.hpp"
#include "ladders/ladder_fit.hpp"

namespace orthofit::inline fit {

class PairSpace {
 public:
  /// Narrowing may cost more than it saves in a single sum over pairs of pairs, as in MP2.
  enum Narrowing { always, if_cheaper };

  /// For the products of these two lists (columns), which may be the same. An orbital that is scaled down
  /// counts for less. Keeps a reference to the fit.
  PairSpace(const Fit& fit, const Matrix& left, const Matrix& right, Narrowing narrowing = always);

  [[nodiscard]] Index size() const { return size_; }
  /// As LadderFit::pair_tensor. It meets the tolerance for combinations of the orbitals above.
  [[nodiscard]] Matrix tensor(const Matrix& left, const Matrix& right,
                              std::optional<Index> triangle = {}) const;
  /// How many orbitals of `right` a call should take at most, beside that many of `left`.
  [[nodiscard]] Index block_size(Index left) const;

 private:
  [[nodiscard]] Matrix from_sets(const Matrix& left, const Matrix& right,
                                 std::optional<Index> triangle) const;

  std::shared_ptr<const Fit> covering_;  ///< In place of sets that were planned for the SCF alone.
  const Fit& fit_;
  std::optional<LadderFit> ladders_;
  std::optional<Matrix> combinations_;  ///< Of the functions of the sets.
  Index size_ = 0;
};

}  // namespace orthofit::inline fit
