// The Coulomb energy of a small, smooth density d on a molecular grid, from the atoms' expansions:
//
//   E = integral (d - f/2) V,
//
// with f the sum of the fitted shares and V its potential. The error of f enters in second order only.
#pragma once

#include <memory>

#include "fit/poly/field.hpp"

namespace orthofit {

class DifferenceFit {
 public:
  /// Keeps a reference to the grid.
  DifferenceFit(Molecule molecule, const MolecularGrid& grid, const PolySettings& settings);

  [[nodiscard]] const AtomExpansion& expansion(int atom) const { return *expansions_[atom]; }
  [[nodiscard]] long size() const;

  /// By atom.
  [[nodiscard]] std::vector<Matrix> coefficients(const Array& density) const;

  [[nodiscard]] PointField field(const std::vector<Matrix>& coefficients, const Targets& targets) const;

  /// Returns E. If `derivative` is given, it receives dE/dd at each point.
  double energy(const Array& density, Array* derivative) const;

 private:
  Molecule molecule_;
  const MolecularGrid& grid_;
  double multipole_threshold_;
  std::unique_ptr<const RadialMesh> mesh_;
  RuleHarmonics harmonics_;
  std::vector<std::shared_ptr<const AtomExpansion>> expansions_;  ///< Like atoms share one.
};

}  // namespace orthofit
