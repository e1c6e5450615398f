// The accurate exchange of one density: a fit on long ladders, and the orthonormal sets on what that leaves.
#pragma once

#include "ladders/residual.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline exchange {

/// A density of one spin, D = L L^T.
struct NaturalOrbitals {
  Matrix orbitals;  ///< L.
  Matrix duals;     ///< S L (L^T S L)^-1.
};

struct ExchangeAnchor {
  double energy;  ///< tr(DK)/2.
  Matrix action;  ///< K L.
  double error;   ///< Of that energy.
};

/// Learns from each density which atoms need a longer ladder.
class AnchorFit {
 public:
  AnchorFit(Context context, double tolerance);

  /// Nothing if no ladder within the memory brings the error under the limit.
  [[nodiscard]] std::optional<ExchangeAnchor> operator()(const NaturalOrbitals& density, double limit);

 private:
  Context context_;
  double tolerance_;
  std::vector<int> grades_;
};

}  // namespace orthofit::inline exchange
