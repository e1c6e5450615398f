// How the energy of the probes spreads over the functions of a set, and the cut-offs that follow.
#pragma once

#include "terms/axial/channel.hpp"

namespace orthofit::inline axial {

/// The coefficients of one order's probes, as far in l and n as they matter and the grid resolves.
struct Spectrum {
  std::vector<Matrix> coefficients;  ///< For each l from the order on: probes x n.
  std::vector<Array> energies;       ///< Their squares, summed over the probes.
  double unresolved = 0;  ///< The energy in the last part of each series: a measure of what follows.
};

/// `profiles` are those of PolarTransform for the degrees. A series ends where its terms fall below `floor`.
Spectrum measure_spectrum(const AxialGrid& grid, const SeparableSet& set, const MatrixRef& profiles,
                          Degrees degrees, double floor);

struct Selection {
  Cutoffs cutoffs;
  double omitted = 0;  ///< Eh.
};

/// The fewest functions that omit no more than the budget from the spectra of orders 0, 1, ...
Selection select_functions(const std::vector<Spectrum>& spectra, double budget);

}  // namespace orthofit::inline axial
