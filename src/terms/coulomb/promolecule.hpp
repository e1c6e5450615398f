// The superposed free atoms as s Gaussians. Their Coulomb terms are analytic, so subtracting them takes the
// cores, and nearly all of the energy, off the grid.
#pragma once

#include "context/context.hpp"
#include "grid/molecular_grid.hpp"
#include "integrals/clouds.hpp"

namespace orthofit::inline coulomb {

/// Even-tempered Gaussians fitted to each model atom in the Coulomb metric. All settings share it.
struct Promolecule {
  /// The tolerance is that of the fit, in Eh per atom.
  Promolecule(const Context& context, double tolerance);

  Clouds clouds;
  CloudLadders ladders;
  Matrix potential;
  CloudEnergy self;
};

/// The derivative of sum(potential * density) by the positions of the atoms (rows), on this rank's fixed
/// points.
Matrix cloud_density_gradient(const Molecule& molecule, const Clouds& clouds, const MolecularGrid& grid,
                              const Vector& potential);

/// Their potential at points (rows).
Vector cloud_potential(const Molecule& molecule, const Clouds& clouds, const MatrixRef& points);

}  // namespace orthofit::inline coulomb
