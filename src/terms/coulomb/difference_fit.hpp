// The Coulomb energy of a small, smooth density d on a molecular grid, from the atoms' expansions:
//
//   E = integral (d - f/2) V,
//
// with f the sum of the fitted shares and V its potential. The error of f enters in second order only.
// Each rank works on its own points, and only the atoms' coefficients pass between ranks.
#pragma once

#include <memory>

#include "support/team.hpp"
#include "terms/coulomb/field.hpp"

namespace orthofit::inline coulomb {

class DifferenceFit {
 public:
  /// Keeps a reference to the grid.
  DifferenceFit(Molecule molecule, const MolecularGrid& grid, const PolySettings& settings, Team team = {});

  [[nodiscard]] const AtomExpansion& expansion(int atom) const { return *expansions_[atom]; }
  [[nodiscard]] long size() const;

  /// By atom.
  [[nodiscard]] std::vector<Matrix> coefficients(const Array& density) const;

  /// Of those coefficients, at any points (rows).
  [[nodiscard]] Vector potential(const std::vector<Matrix>& coefficients, const Matrix& points) const;

  [[nodiscard]] double energy(const Array& density) const;

  /// Returns E of each density, and replaces the density by dE/dd at each point.
  Vector differentiate(std::vector<Array>& densities) const;

 private:
  [[nodiscard]] std::vector<Targets::Source> sources() const;
  [[nodiscard]] FieldEvaluator::Atom atom(int a) const {
    return {a, position_of(molecule_[a]), *expansions_[a]};
  }

  /// The coefficients of one density, by atom.
  using Coefficients = std::vector<Matrix>;

  void sum_over_ranks(Coefficients& parts) const;
  [[nodiscard]] std::vector<PointField> fields(std::span<const Coefficients> all, const Targets& targets,
                                               const Array& weights) const;
  [[nodiscard]] std::vector<PointField> fields(std::span<const Array> densities) const;

  Molecule molecule_;
  const MolecularGrid& grid_;
  Team team_;
  double multipole_threshold_;
  std::unique_ptr<const RadialMesh> mesh_;
  RuleHarmonics harmonics_;
  std::vector<std::shared_ptr<const AtomExpansion>> expansions_;  ///< Like atoms share one.
  std::optional<Targets> targets_;
};

}  // namespace orthofit::inline coulomb
