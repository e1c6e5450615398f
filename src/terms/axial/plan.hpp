// From a tolerance to a set, its cut-offs and a grid, for an atom or a diatomic.
//
// The probes are surveyed on a fine grid, far into the tail of each series. The survey gives the cut-offs,
// and the reference that the working grid must reproduce. Both grids are refined until it does.
#pragma once

#include "support/memory.hpp"
#include "terms/axial/channel.hpp"
#include "terms/axial/functions.hpp"

namespace orthofit::inline axial {

/// A grid with the functions that are projected on it.
struct Discretization {
  std::shared_ptr<const AxialGrid> grid;
  Cutoffs cutoffs;
};

struct AxialPlan {
  SeparableSetPtr set;
  Discretization working;
  std::vector<Channel> channels;  ///< Of the working discretisation.
  Discretization reference;       ///< Finer in every way: errors are estimated against it.
  double expected_error = 0;      ///< Eh, of the working discretisation on the probes.
  double reference_error = 0;
  double grid_error = 0;  ///< That the working grid was laid out for.
  double survey_bytes = 0;
  std::vector<double> amplitudes = {};  ///< The coefficient that each shell was planned for.
  BlockLayout occupied = {};            ///< How many orbitals of each m the free atoms have.
};

struct AxialRequest {
  double tolerance;                     ///< Eh per atom.
  std::shared_ptr<const Set> set = {};  ///< Null lets the planner choose.
  Budget budget{HUGE_VAL};
  bool correlation = false;  ///< Whether the products of empty orbitals count too.
};

/// Those that the fit tries for one or two atoms.
std::vector<std::string> automatic_families(int atoms);

/// `error` is in Eh, for the whole molecule. A total `density` in the frame, unless empty, joins the probes.
AxialPlan plan_axial_fit(const AxialFunctions& functions, double error, const AxialRequest& request,
                         const Matrix& density = {});

}  // namespace orthofit::inline axial
