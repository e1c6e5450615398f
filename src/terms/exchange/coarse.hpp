// The coarse level of K: short ladders, in single precision where the orbital basis allows it.
#pragma once

#include "ladders/tensor.hpp"
#include "terms/exchange/anchor.hpp"

namespace orthofit::inline exchange {

class CoarseExchange {
 public:
  /// Throws a MemoryError if there is no room even to recompute the tensor.
  CoarseExchange(const ExchangeSetting& setting, const Matrix& overlap);

  [[nodiscard]] Matrix exchange(const LowRank& density) const { return tensor_->exchange(density); }
  [[nodiscard]] double bytes() const { return tensor_->bytes() + 8.0 * static_cast<double>(root_.size()); }

  /// A symmetric density as its natural orbitals, each times the root of its occupation.
  struct Parts {
    LowRank kept;    ///< The positive ones first.
    Matrix duals;    ///< Of those.
    double dropped;  ///< The sum of the squares of the other occupations.
  };

  /// Drops the least occupations, up to this share of the root of the sum of their squares.
  [[nodiscard]] Parts split(const Matrix& density, double share) const;

  /// That sum.
  [[nodiscard]] double squared_norm(const Matrix& density) const { return orthogonal(density).squaredNorm(); }

 private:
  [[nodiscard]] Matrix orthogonal(const Matrix& density) const {
    return root_.transpose() * (density * root_);
  }

  Team team_;
  Matrix root_;  ///< R R^T = S.
  std::unique_ptr<const ExchangeTensor> tensor_;
};

}  // namespace orthofit::inline exchange
