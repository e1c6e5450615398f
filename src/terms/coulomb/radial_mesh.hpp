// The Slater-adapted set of unit scale on a mesh that is even in sqrt(r), where its functions oscillate about
// evenly. Every atom uses these tables at a scale of its own.
#pragma once

#include "terms/coulomb/settings.hpp"

namespace orthofit::inline coulomb {

class RadialMesh {
 public:
  explicit RadialMesh(const PolySettings& settings);

  /// The radius, at unit scale, that an atom's reach maps to. Its last functions turn there.
  static double unit_reach(int count) { return 2.0 * count; }

  /// Node j lies at sqrt(r) = (j - 1) spacing(), so interval i has the nodes i ... i + 3.
  [[nodiscard]] double spacing() const { return spacing_; }
  /// The intervals that cover the reach.
  [[nodiscard]] int intervals(int count) const;

  /// Nodes x n.
  [[nodiscard]] const Matrix& potentials(int l) const { return potentials_[l]; }
  /// Coefficients of cubic B-splines: row 2j for the potential at node j, row 2j + 1 for the density.
  [[nodiscard]] const Matrix& splines(int l) const { return splines_[l]; }

 private:
  double spacing_;
  std::vector<Matrix> potentials_;
  std::vector<Matrix> splines_;
};

}  // namespace orthofit::inline coulomb
