// The accurate exchange of one density: a fit on long ladders, and the orthonormal sets on what that leaves.
#pragma once

#include "ladders/residual.hpp"
#include "terms/exchange/setting.hpp"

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
  explicit AnchorFit(const ExchangeSetting& setting);

  /// Nothing if no ladder within the memory brings the error under the limit.
  [[nodiscard]] std::optional<ExchangeAnchor> operator()(const NaturalOrbitals& density, double limit,
                                                         double memory);

 private:
  ExchangeSetting setting_;
  std::vector<int> grades_;
};

/// For the coefficients of a PairFit.
FittedDensities fitted_on(const AuxiliaryRows& rows, const MatrixOf<float>& coefficients);

/// The threshold of the products of primitives for an energy of these orbitals.
double pair_threshold(double tolerance, const Matrix& orbitals);

}  // namespace orthofit::inline exchange
