// The accurate exchange of one density: a fit on long ladders, and the orthonormal sets on what that leaves.
#pragma once

#include "ladders/residual.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline exchange {

struct ExchangeAnchor {
  double energy;      ///< tr(DK)/2.
  Matrix action;      ///< Of the ladders alone, as it was asked for.
  Matrix correction;  ///< What the sets add to L^T K L.
  double error;       ///< Of that energy.
};

/// Learns from each density which atoms need a longer ladder.
class AnchorFit {
 public:
  AnchorFit(Context context, double tolerance);

  /// For D = L L^T of one spin. Nothing if no ladder within the memory brings the error under the limit.
  [[nodiscard]] std::optional<ExchangeAnchor> operator()(const Matrix& orbitals, double limit, Action action);
  /// Goes back to the ladders that suit most densities.
  void forget();

 private:
  Context context_;
  double tolerance_;
  std::vector<int> grades_;
};

}  // namespace orthofit::inline exchange
