// The coarse level of K: short ladders, in single precision where the orbital basis allows it.
#pragma once

#include "ladders/ladder_fit.hpp"

namespace orthofit::inline exchange {

class CoarseExchange {
 public:
  /// Throws a MemoryError if there is no room even to recompute the tensor.
  explicit CoarseExchange(const Context& context);

  [[nodiscard]] Matrix exchange(const Density& density) const { return fit_->exchange(density); }

  /// A symmetric density as its natural orbitals, each times the root of its occupation.
  struct Parts {
    LowRank kept;    ///< The positive ones first.
    Matrix duals;    ///< Of those.
    double dropped;  ///< The sum of the squares of the other occupations.
  };

  /// Drops the least occupations, up to this share of the root of the sum of their squares.
  [[nodiscard]] Parts split(const Density& density, double share) const;

  /// That sum.
  [[nodiscard]] double squared_norm(const Matrix& density) const { return orthogonal(density).squaredNorm(); }

 private:
  [[nodiscard]] Matrix orthogonal(const Matrix& density) const {
    return root_.transpose() * (density * root_);
  }

  /// In the orthonormal basis.
  [[nodiscard]] EigenSystem occupations(const Density& density) const;

  Team team_;
  Matrix root_;  ///< R R^T = S.
  Budget::Claim memory_;
  std::optional<LadderFit> fit_;
};

}  // namespace orthofit::inline exchange
