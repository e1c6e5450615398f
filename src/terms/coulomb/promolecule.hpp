// The superposed free atoms as s Gaussians. Their Coulomb terms are analytic, so subtracting them takes the
// cores, and nearly all of the energy, off the grid.
#pragma once

#include "grid/molecular_grid.hpp"
#include "integrals/contracted/ladder.hpp"
#include "ladders/contracted_fit.hpp"

namespace orthofit::inline coulomb {

/// A density whose Coulomb terms are analytic: m = s p + the coarse level's fit to rho - s p. Exactly,
/// (rho|rho)/2 = (rho|m) - (m|m)/2 + (rho - m|rho - m)/2.
struct ModelDensity {
  double share;         ///< s
  Vector coefficients;  ///< Of the coarse level's functions.
  double energy;        ///< (rho|m) - (m|m)/2
};

/// p: even-tempered Gaussians fitted to each model atom in the Coulomb metric. All settings share it.
struct Promolecule {
  /// The tolerance is that of the fit, in Eh per atom.
  Promolecule(const Context& context, double tolerance);

  /// `projections` are those of the density on the coarse level.
  [[nodiscard]] ModelDensity model(const CoarseLevel& coarse, const MatrixRef& density,
                                   Vector projections) const;
  /// At points (rows).
  [[nodiscard]] Vector potential_at(const MatrixRef& points) const;

  Ladders ladders;
  Charges charges;   ///< The same functions, with the charge of each.
  double threshold;  ///< For products of primitives.
  Matrix potential;
  double energy = 0;  ///< (p|p)/2
};

/// The density sum_P coefficients[P] P on the points of a grid.
Array ladder_density(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid);
/// The derivative of its sum with the weights by the position of each ladder (rows).
Matrix ladder_slopes(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid,
                     const Vector& weights);

}  // namespace orthofit::inline coulomb
