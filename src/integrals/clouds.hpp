// Spherical Gaussian charge clouds on the atoms, their energy, and its derivatives by their places.
//
// The scheme is McMurchie and Davidson's. The Hermite integrals of a pair of primitives are summed over all
// clouds before they are turned into orbitals, and a Gaussian that the pair does not overlap counts as a
// point charge. Three-centre integrals from libint2, cloud by cloud, can do neither.
#pragma once

#include "integrals/contracted/ladder.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline integrals {

/// The density sum_k charges[k] (exponents[k]/pi)^(3/2) exp(-exponents[k] r^2), with rising exponents.
struct GaussianCloud {
  std::vector<double> exponents;
  std::vector<double> charges;
};

/// One for each atom; an empty one has no charge.
using Clouds = std::vector<GaussianCloud>;

/// The same clouds as ladders of s functions, for the three-centre engine.
struct CloudLadders {
  CloudLadders(const Molecule& molecule, const Clouds& clouds);

  Ladders ladders;
  Vector charges;
};

/// The derivative of their energy with a density matrix by the positions of the atoms (rows).
Matrix cloud_potential_gradient(const Basis& basis, const Clouds& clouds, const Matrix& density);

/// Half the Coulomb self-energy integral of all clouds together, and its derivative by the positions.
struct CloudEnergy {
  double energy;
  Matrix gradient;
};
CloudEnergy cloud_energy(const Molecule& molecule, const Clouds& clouds);

}  // namespace orthofit::inline integrals
