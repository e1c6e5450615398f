// From a tolerance to the cut-offs and the grid of each atom.
#pragma once

#include "grid/molecular_grid.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit::inline coulomb {

inline constexpr double finest_polyatomic_tolerance = 1e-8;

struct AtomCutoffs {
  int degree;    ///< The highest l.
  int count;     ///< Radial functions for l = 0; each higher l has one fewer.
  double reach;  ///< The share is faded out by this radius, and its potential is a multipole sum beyond.
  bool operator==(const AtomCutoffs&) const = default;
};

struct PolySettings {
  std::vector<AtomCutoffs> cutoffs = {};
  GridSettings grid = {};
  double multipole_threshold = 0;
  int tree_degree = 0;    ///< Of the expansions that carry the potential of distant atoms.
  double mesh_phase = 0;  ///< Radians of the last radial function from one node of the mesh to the next.
};

/// The tolerance is in Eh per atom.
PolySettings choose_settings(const Basis& basis, const std::vector<ModelAtom>& atoms, double tolerance);

}  // namespace orthofit::inline coulomb
