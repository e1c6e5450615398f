// The exchange energy that a fit of the products of orbitals misses, measured atom by atom by the sets.
#pragma once

#include "ladders/ladder_fit.hpp"
#include "ladders/probe.hpp"

namespace orthofit::inline ladders {

struct Residual {
  /// sum_j (d_ij|d_kj) for the residuals d of the products: what L^T K L lacks. Its trace is what tr(DK)
  /// lacks.
  Matrix correction;
  Matrix channels;  ///< That trace by atom (rows) and l.
  Vector tails;     ///< By atom, the part of it in the last functions of the set.
};

class ResidualMeter {
 public:
  /// Keeps a reference to the context. The ranks share out the atoms.
  ResidualMeter(const Context& context, std::vector<int> grades);

  /// `fit` holds the products of the orbitals.
  [[nodiscard]] Residual products(const Matrix& orbitals, const FittedDensities& fit) const;

  /// (d|d) by atom and l, for the one density sum_i signs_i orbital_i^2.
  [[nodiscard]] Matrix density(const LowRank& density, const FittedDensities& fit) const;
  /// (d|d') of each two densities, which it takes as transitions.
  [[nodiscard]] Matrix overlaps(const std::vector<Density>& densities, const FittedDensities& fit) const;

 private:
  template <class Body>
  Matrix for_each_probe(const Body& body) const;

  const Basis& basis_;
  const std::vector<ModelAtom>& atoms_;
  std::vector<int> grades_;
  std::vector<double> reaches_;
  const Team& team_;
  const Budget& budget_;
};

}  // namespace orthofit::inline ladders
