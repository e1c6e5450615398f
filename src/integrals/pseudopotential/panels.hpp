// The radial quadrature around a pseudopotential. Its integrand is a sum of peaks, at the centre and at the
// distance of each neighbour, whose widths are known beforehand. So the panels follow from the exponents, and
// no test of convergence can step over a peak.
#pragma once

#include "orthofit/orbitals/basis.hpp"

namespace orthofit::inline pseudopotential {

/// A normalised primitive, as the spheres around the pseudopotential meet it.
struct RadialPeak {
  double distance;
  double exponent;
  int l;
  double coefficient;  ///< The largest in any shell.
};

/// Each panel takes a Gauss-Legendre rule of this many points.
inline constexpr int panel_points = 24;

struct Panel {
  double from;
  double to;
  std::vector<int> peaks;  ///< Those that matter on it, rising.
};

/// Covers the radii where both a term and a peak matter.
std::vector<Panel> radial_panels(const std::vector<Pseudopotential::Term>& terms,
                                 const std::vector<RadialPeak>& peaks);

}  // namespace orthofit::inline pseudopotential
