// One atom's share of a density in its Slater-adapted set: from the grid to coefficients, and from those to
// radial splines and multipoles. Each map comes with its transpose, which carries derivatives back.
#pragma once

#include "terms/coulomb/radial_mesh.hpp"

namespace orthofit::inline coulomb {

/// The harmonics of each rule of a grid, weighted for projection: directions x (l, m).
using RuleHarmonics = std::map<int, Matrix>;
RuleHarmonics rule_harmonics(const MolecularGrid& grid, int degree);

/// An expansion as the field kernels take it, the factors of their harmonics included.
struct AtomField {
  Matrix splines;  ///< Rows as in RadialMesh::splines, a column for each (l, m).
  Vector moments;  ///< Beyond the reach the potential is sum moments * harmonic / r^(l+1).
};

/// Coefficients are n x (l, m), with zeros where n is past the count of that l.
class AtomExpansion {
 public:
  AtomExpansion(const RadialMesh& mesh, const AtomCutoffs& cutoffs, const AtomGridSize& grid);

  [[nodiscard]] const AtomCutoffs& cutoffs() const { return cutoffs_; }
  [[nodiscard]] double scale() const { return scale_; }
  [[nodiscard]] long size() const;
  [[nodiscard]] int intervals() const { return intervals_; }
  /// A radius lies in interval floor(sqrt(r) * this).
  [[nodiscard]] double intervals_per_root() const { return 1 / (mesh_->spacing() * std::sqrt(scale_)); }
  /// Where the last interval ends.
  [[nodiscard]] double edge() const { return std::pow(intervals_ / intervals_per_root(), 2); }

  /// The coefficients of the atom's share of a density on the grid.
  [[nodiscard]] Matrix project(const MolecularGrid& grid, int atom, const RuleHarmonics& harmonics,
                               const Array& density) const;
  /// The transpose, which adds to the entries of the atom's own points.
  void add_transposed(const MolecularGrid& grid, int atom, const RuleHarmonics& harmonics,
                      const Matrix& coefficients, Array& values) const;

  [[nodiscard]] AtomField field(const Matrix& coefficients) const;
  [[nodiscard]] Matrix field_transposed(AtomField field) const;
  [[nodiscard]] AtomField zero_field() const;

 private:
  void scale_field(AtomField& field) const;

  const RadialMesh* mesh_;
  AtomCutoffs cutoffs_;
  double scale_;
  int intervals_;
  std::vector<Matrix> projectors_;  ///< For each l: n x spheres.
  std::vector<Vector> moments_;     ///< For each l, of each function.
  Vector factors_;
};

}  // namespace orthofit::inline coulomb
