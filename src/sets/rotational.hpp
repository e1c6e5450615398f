// The form that every family has. With R the distance from the axis,
//
//   phi = W(R, z) f_n(q) A_lm(theta) T_m(azimuth),   rho = V(R, z) g_n(q) A_lm(theta) T_m(azimuth),
//
// where q and theta are coordinates of the half plane, and T_m is that of special/harmonics.hpp.
#pragma once

#include "orthofit/sets/set.hpp"
#include "sets/radial.hpp"
#include "special/quadrature.hpp"

namespace orthofit {

struct SetIdentity {
  std::string family;
  SetParameters parameters;
  ZerothOrder zeroth_order = {};
};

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

/// Points of the half plane in units of the set's length, with weights for R dR dz.
struct PlaneRule {
  Array axial;
  Array z;
  Array weights;
};

/// Points x harmonics.
struct PolarValues {
  Matrix values;
  Matrix slopes;
};

class RotationalSet : public Set {
 public:
  /// `scale` or `b`.
  [[nodiscard]] double length() const { return length_; }
  [[nodiscard]] virtual int max_count() const { return 2000; }
  /// Refuses indices that the set does not have.
  void check_indices(int count, Harmonic harmonic) const;

  [[nodiscard]] virtual PlaneMap map(const Array& axial, const Array& z) const = 0;
  /// f, g or the slope of f at unit length: points x n.
  [[nodiscard]] virtual Matrix profile(Part part, int count, Harmonic harmonic, const PlaneMap& at) const = 0;
  /// Harmonics with one key share their profiles.
  [[nodiscard]] virtual std::pair<int, int> profile_key(Harmonic harmonic) const;
  /// A, and its derivative if that is asked for. Legendre's functions unless a family says otherwise.
  [[nodiscard]] virtual PolarValues polar(std::span<const Harmonic> list, const PlaneMap& at,
                                          bool slopes) const;
  /// A product rule in the set's own coordinates, in which its singularities are harmless.
  [[nodiscard]] virtual PlaneRule plane_rule(int radial, int polar) const = 0;

  [[nodiscard]] std::vector<Harmonic> harmonics(int l_max) const override;
  [[nodiscard]] SetValues evaluate(int count, int l, int m, std::span<const double> points) const final;

 protected:
  explicit RotationalSet(SetIdentity identity);

  /// Empty if the set has the harmonic; otherwise the rule that it breaks.
  [[nodiscard]] virtual std::string_view broken_rule(Harmonic harmonic) const;

 private:
  double length_;
};

/// Every Set is one.
inline const RotationalSet& rotational(const Set& set) { return static_cast<const RotationalSet&>(set); }

/// The Gauss-Legendre rule in v/(1 + v), for v from zero to infinity.
Rule half_line_rule(int points);

/// The product of two rules. place(first, second) gives R, z and the Jacobian.
template <class Place>
PlaneRule product_rule(const Rule& first, const Rule& second, const Place& place) {
  const Index size = first.nodes.size() * second.nodes.size();
  PlaneRule rule{Array(size), Array(size), Array(size)};
  for (Index k = 0; k < size; ++k) {
    const Index i = k / second.nodes.size();
    const Index j = k % second.nodes.size();
    const auto [axial, z, jacobian] = place(first.nodes[i], second.nodes[j]);
    rule.axial[k] = axial;
    rule.z[k] = z;
    rule.weights[k] = jacobian * first.weights[i] * second.weights[j];
  }
  return rule;
}

/// sinh(eta) and |sin(angle)| of the point cosh(eta + i angle) = along + i across.
std::pair<double, double> elliptic_position(double along, double across);

PlaneRule toroidal_rule(int radial, int polar);

std::shared_ptr<const Set> bispherical_set(SetIdentity identity, RadialPtr spherical);
std::shared_ptr<const Set> toroidal_set(SetIdentity identity, RadialPtr prolate);
std::shared_ptr<const Set> oblate_set(SetIdentity identity);
std::shared_ptr<const Set> cylindrical_set(SetIdentity identity);

}  // namespace orthofit
