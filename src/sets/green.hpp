// Radial potentials from their densities, by the multipole Green's function:
//
//   phi(r) = 4 pi/(2l+1) [ r^-(l+1) int_0^r rho t^(l+2) dt + r^l int_r^inf rho t^(1-l) dt ]
//
// The kernel is largest at t = r, so rounding errors stay small against the local size of phi for every n, l
// and r. The recurrences in n that these potentials obey are each stable over part of the range only.
#pragma once

#include <functional>

#include "sets/radial.hpp"

namespace orthofit::inline sets {

struct RadialDensities {
  int count;
  int l;
  /// Beyond this radius the densities add nothing to their multipole moments.
  double reach;
  /// One column for each n; r^l times an entire function.
  std::function<Matrix(const Array&)> values;
  /// A bound on the local wavenumber or decay rate of that entire function.
  std::function<double(double)> wavenumber;
};

/// Or their slopes, if the request is for those.
Matrix green_potentials(const RadialDensities& densities, const RadialRequest& request);

}  // namespace orthofit::inline sets
