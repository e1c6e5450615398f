// Where the error of an auxiliary basis lies, in the (l, m) channels of an orthonormal set.
//
// That error is half the self-energy of the density less its fit. The orthonormal functions resolve it into a
// sum of squares, in which each channel has its own terms.
#pragma once

#include "terms/axial/coulomb.hpp"
#include "terms/axial/plan.hpp"

namespace orthofit::inline axial {

struct ChannelError {
  int l;
  int m;         ///< Not negative: the cosine and the sine count together.
  double error;  ///< Eh.
};

class ResidualAnalysis {
 public:
  /// `resolution` is the energy, in Eh, that the orthonormal functions may miss.
  ResidualAnalysis(const Basis& orbitals, const Matrix& density, double resolution);

  /// For the fit sum_P coefficients[P] * (auxiliary function P); the largest first.
  [[nodiscard]] std::vector<ChannelError> channels(const Basis& auxiliary, const Vector& coefficients) const;

 private:
  AxialPlan plan_;
  std::vector<Channel> channels_;
  AxialCoefficients exact_;
};

}  // namespace orthofit::inline axial
