// The projections of Gaussian functions on the harmonics of spheres around another point:
//
//   T_LM(r) = integral over directions of Y_LM(direction) function(r direction)
//
// With z toward the function's atom, at a distance d, the azimuth selects one order m. What is left is a
// polynomial in cos(theta) times exp(-alpha (r - d)^2) exp(-x (1 - cos(theta))), with x = 2 alpha r d.
#pragma once

#include "orbitals/geometry.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline pseudopotential {

/// Serves the shells of one l and kind on one atom.
class SphereProjection {
 public:
  /// `offset` leads from the centre of the spheres to the atom. L runs to `max_projector`.
  SphereProjection(int l, bool spherical, const Point& offset, int max_projector);

  /// The polar integrals (columns) of r^l exp(-exponent r^2) at the radii. They add up over a contraction.
  [[nodiscard]] Matrix polar_integrals(double exponent, const Array& r) const;

  /// From those, the projections: the radii (rows) by harmonic_index(L, M), then by function.
  [[nodiscard]] Matrix projections(const Matrix& polar) const;

 private:
  /// The harmonic (l, +-m) of the function, with the projector (L, +-m).
  struct Channel {
    int l;
    int projector;
    int m;
  };

  int l_;
  int max_projector_;
  double distance_;
  std::vector<Channel> channels_;
  Matrix coupling_;  ///< From the channels to the columns of the projections.
};

}  // namespace orthofit::inline pseudopotential
