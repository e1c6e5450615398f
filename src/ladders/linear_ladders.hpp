// J and K of any densities, as plain linear fits on one set of ladders. For D = X C^T,
//
//   K = sum_P (b_P X) (c_P C)^T,
//
// with b the three-centre integrals and c the same times the inverse of the metric. A batch shares its base
// C, so the metric acts once, and each X costs two products of the base's rank. The ranks share out the rows.
#pragma once

#include "ladders/ladder_fit.hpp"

namespace orthofit::inline ladders {

class LinearLadders {
 public:
  /// It stores as many of the integrals as that share of the spare memory holds, and makes the others anew in
  /// each call. The threshold is that of a PairScreen.
  static std::shared_ptr<const LinearLadders> make(const Context& context, FitSpace space, double threshold,
                                                   bool single, double share);
  virtual ~LinearLadders() = default;

  [[nodiscard]] virtual Matrices coulomb(const std::vector<Density>& densities) const = 0;
  [[nodiscard]] virtual FittedDensities fitted(const std::vector<Density>& densities) const = 0;
  [[nodiscard]] virtual Matrices exchange(const std::vector<Density>& densities) const = 0;
};

}  // namespace orthofit::inline ladders
