// The Coulomb energy of a molecule at one setting of the fit. With p the promolecule and s a linear measure
// of how much of it the density rho holds,
//
//   E = s (rho|p) - s^2 (p|p)/2 + E_fit[rho - s p].
//
// The first two terms are analytic. E is a quadratic form in D, and J is its exact derivative.
#pragma once

#include "fit/poly/difference_fit.hpp"
#include "fit/poly/promolecule.hpp"
#include "grid/integrator.hpp"
#include "integrals/three_centre/engine.hpp"

namespace orthofit {

/// What all settings share.
struct Promolecule {
  Promolecule(const Basis& basis, const std::vector<ModelAtom>& atoms);

  Clouds clouds;
  CloudLadders ladders;
  ThreeCentreEngine<double> engine;
  Matrix potential;
  CloudEnergy self;
};

class PolyLevel {
 public:
  /// Keeps a reference to the promolecule.
  PolyLevel(const Basis& basis, const Promolecule& promolecule, const PolySettings& settings);

  /// What a level needs while it builds J, without a cache.
  static double bytes_needed(const Basis& basis, const PolySettings& settings);

  [[nodiscard]] Integrator& integrator() { return integrator_; }
  [[nodiscard]] const Integrator& integrator() const { return integrator_; }
  [[nodiscard]] const DifferenceFit& fit() const { return fit_; }

  /// J = promolecule_share * promolecule.potential + the matrix of `potential`.
  struct Terms {
    double energy = 0;
    double promolecule_share = 0;
    Vector potential;
  };

  /// `values` is the density matrix's density on the grid.
  [[nodiscard]] Terms terms(const MatrixRef& density, const Eigen::Ref<const Vector>& values) const;

  [[nodiscard]] double energy(const MatrixRef& density) const;

  /// s and rho - s p.
  [[nodiscard]] std::pair<double, Array> split(const MatrixRef& density) const;

  /// Atoms x 3.
  [[nodiscard]] Matrix gradient(const MatrixRef& density) const;

 private:
  [[nodiscard]] double analytic_energy(const MatrixRef& density, double share) const;

  const Promolecule& promolecule_;
  Integrator integrator_;
  DifferenceFit fit_;
  Array promolecule_values_;
  /// s = sum(gauge * rho). It weighs by p itself, so that the cores cancel even in an ion.
  Array gauge_;
};

}  // namespace orthofit
