// From a tolerance to the cut-offs and the grid of each atom.
#pragma once

#include "grid/molecular_grid.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit {

struct AtomCutoffs {
  int degree;    ///< The highest l.
  int count;     ///< Radial functions for l = 0; each higher l has one fewer.
  double reach;  ///< The share is faded out by this radius, and its potential is a multipole sum beyond.
  bool operator==(const AtomCutoffs&) const = default;
};

struct PolySettings {
  std::vector<AtomCutoffs> cutoffs = {};
  GridSizes grid = {};
  double orbital_threshold = 0;
  double multipole_threshold = 0;
  double mesh_phase = 0;  ///< Radians of the last radial function from one node of the mesh to the next.
};

/// The tolerance is in Eh per atom.
PolySettings choose_settings(const Basis& basis, const std::vector<ModelAtom>& atoms, double tolerance);

}  // namespace orthofit
