// The form of the families that fill all space. With R the distance from the axis,
//
//   phi = W(R, z) f_n(q) A_lm(theta) T_m(azimuth),   rho = V(R, z) g_n(q) A_lm(theta) T_m(azimuth),
//
// where q and theta are coordinates of the half plane, and T_m is that of special/harmonics.hpp.
#pragma once

#include "sets/radial.hpp"
#include "sets/set_base.hpp"

namespace orthofit::inline sets {

/// The coordinates of points, in units of the set's length. Gradients have the columns R and z.
struct PlaneMap {
  explicit PlaneMap(Index size);

  Array q;
  Array cosine;
  Array sine;
  Array potential_factor;  ///< W; one unless it is set.
  Array density_factor;    ///< V, likewise.
  Array shift;             ///< Of the slopes; zero unless it is set.
  Eigen::ArrayX2d q_gradient;
  Eigen::ArrayX2d theta_gradient;
  Eigen::ArrayX2d factor_gradient;  ///< Of log(W / v^shift); zero unless it is set.
};

/// Points x harmonics.
struct PolarValues {
  Matrix values;
  Matrix slopes;
};

class RotationalSet : public SetBase {
 public:
  [[nodiscard]] virtual PlaneMap map(const Array& axial, const Array& z) const = 0;
  /// f, g or the slope of f at unit length: points x n.
  [[nodiscard]] virtual Matrix profile(SetPart part, int count, Harmonic harmonic,
                                       const PlaneMap& at) const = 0;
  /// Harmonics with one key share their profiles.
  [[nodiscard]] virtual std::pair<int, int> profile_key(Harmonic harmonic) const;
  /// A, and its derivative if that is asked for. Legendre's functions unless a family says otherwise.
  [[nodiscard]] virtual PolarValues polar(std::span<const Harmonic> list, const PlaneMap& at,
                                          bool slopes) const;

  [[nodiscard]] std::unique_ptr<const Series> series(int count, int l_max) const final;
  [[nodiscard]] SetValues evaluate(int count, int l, int m, std::span<const double> points) const final;

 protected:
  explicit RotationalSet(SetIdentity identity) : SetBase(std::move(identity)) {}

  [[nodiscard]] std::string_view broken_rule(Harmonic harmonic) const override;
};

PlaneRule toroidal_rule(int radial, int polar);

std::shared_ptr<const Set> bispherical_set(SetIdentity identity, RadialPtr spherical);
std::shared_ptr<const Set> toroidal_set(SetIdentity identity, RadialPtr prolate);
std::shared_ptr<const Set> oblate_set(SetIdentity identity);
std::shared_ptr<const Set> cylindrical_set(SetIdentity identity);

}  // namespace orthofit::inline sets
