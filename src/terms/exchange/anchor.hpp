// The accurate exchange of one density: a fit on long ladders, and the orthonormal sets on what that leaves.
#pragma once

#include "ladders/residual.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline exchange {

struct ExchangeAnchor {
  /// From a fit of the products of L times the rotation, if there is one, and the correction to that fit.
  static ExchangeAnchor of(PairFit fit, Matrix correction, const Matrix& rotation, Action action,
                           double error);

  double energy;      ///< tr(DK)/2.
  Matrix action;      ///< Of the fit alone, as it was asked for.
  Matrix correction;  ///< What L^T K L has beyond that.
  double error;       ///< Of that energy.
};

/// Gives the anchors of one SCF, and learns from each density how fine they must be.
class AnchorFit {
 public:
  virtual ~AnchorFit() = default;

  /// For D = L L^T of one spin. Nothing if no fit within the memory brings the error under the limit.
  [[nodiscard]] std::optional<ExchangeAnchor> operator()(const Matrix& orbitals, double limit, Action action);

 private:
  [[nodiscard]] virtual std::optional<ExchangeAnchor> fit(const Matrix& orbitals, double limit,
                                                          Action action) = 0;
};

/// For 1/r. An atom's ladder gains a grade where the sets measure too much.
std::unique_ptr<AnchorFit> corrected_anchors(const Context& context, double tolerance);

}  // namespace orthofit::inline exchange
