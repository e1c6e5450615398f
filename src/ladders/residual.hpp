// The exchange energy that a fit of the products of orbitals misses, measured atom by atom by the sets.
#pragma once

#include "ladders/probe.hpp"

namespace orthofit::inline ladders {

/// Densities as sums of auxiliary functions.
struct FittedDensities {
  const Basis& auxiliary;
  const MatrixOf<float>& coefficients;  ///< Rows x densities.
  std::vector<int> rows;                ///< Of each function.
  std::vector<double> scales;           ///< Each function is multiplied by this.
};

struct Residual {
  /// sum_j (d_ij|d_kj) for the residuals d of the products: what L^T K L lacks. Its trace is what tr(DK)
  /// lacks.
  Matrix correction;
  Matrix channels;  ///< That trace by atom (rows) and l.
  Vector tails;     ///< By atom, the part of it in the last functions of the set.
};

class ResidualMeter {
 public:
  /// Keeps references to both. The ranks share out the atoms.
  ResidualMeter(const Basis& basis, const std::vector<ModelAtom>& atoms, std::vector<int> grades,
                Team team = {});

  /// `fit` holds the products of the orbitals, by product_index.
  [[nodiscard]] Residual products(const Matrix& orbitals, const FittedDensities& fit) const;

  /// (d|d) by atom and l, for the one density sum_i signs_i orbital_i^2.
  [[nodiscard]] Matrix density(const LowRank& density, const FittedDensities& fit) const;

 private:
  template <class Body>
  Matrix for_each_probe(const Body& body) const;

  const Basis& basis_;
  const std::vector<ModelAtom>& atoms_;
  std::vector<int> grades_;
  std::vector<double> reaches_;
  Team team_;
};

}  // namespace orthofit::inline ladders
