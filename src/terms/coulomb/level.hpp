// The Coulomb energy of a molecule at one setting of the fit. With p the promolecule and s a linear measure
// of how much of it the density rho holds,
//
//   E = s (rho|p) - s^2 (p|p)/2 + E_fit[rho - s p].
//
// The first two terms are analytic. E is a quadratic form in D, and J is its exact derivative.
#pragma once

#include "grid/integrator.hpp"
#include "terms/coulomb/difference_fit.hpp"
#include "terms/coulomb/promolecule.hpp"

namespace orthofit::inline coulomb {

class PolyLevel {
 public:
  /// Keeps a reference to the promolecule.
  PolyLevel(const Context& context, const Promolecule& promolecule, const PolySettings& settings);

  /// What a level takes on each rank between calls.
  static double bytes_kept(const Basis& basis, const PolySettings& settings, int ranks);
  /// The most that it takes if only energies are asked of it.
  static double bytes_for_energy(const Basis& basis, const PolySettings& settings, int ranks);
  /// The same while it builds J for that many densities at once, or a gradient.
  static double bytes_needed(const Basis& basis, const PolySettings& settings, int ranks, int densities = 1);

  [[nodiscard]] const MolecularGrid& grid() const { return integrator_.grid(); }
  [[nodiscard]] const DifferenceFit& fit() const { return fit_; }

  /// J of each density, from one pair of passes over the grid.
  [[nodiscard]] std::vector<Matrix> coulomb(const std::vector<Density>& densities) const;

  [[nodiscard]] double energy(const Density& density) const;

  /// The same with a model of the density on these ladders in place of s p, which leaves the sets far less to
  /// do.
  [[nodiscard]] double energy(const Density& density, const ModelDensity& model,
                              const Ladders& ladders) const;

  /// s and rho - s p.
  [[nodiscard]] std::pair<double, Array> split(const Density& density) const;

  /// Of that energy: atoms x 3. Without ladders, the model is s p.
  [[nodiscard]] Matrix gradient(const Density& density, const ModelDensity& model = {},
                                const Ladders& ladders = {}) const;

 private:
  /// Over the points of all ranks.
  [[nodiscard]] double inner(const Eigen::Ref<const Array>& a, const Array& b) const {
    return team_.total((a * b).sum());
  }

  Team team_;
  const Promolecule& promolecule_;
  Integrator integrator_;
  DifferenceFit fit_;
  Array promolecule_values_;
  /// s = sum(gauge * rho). It weighs the cores, so that they cancel even in an ion.
  Array gauge_;
};

}  // namespace orthofit::inline coulomb
