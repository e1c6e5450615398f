// What the library asks of every family, beyond the public interface.
//
// Each has one cyclic coordinate: the azimuth, whose section is the half plane (R, z), or in a periodic set
// 2 pi z / period, whose section is the plane (x, y).
#pragma once

#include <functional>

#include "orthofit/sets/set.hpp"
#include "special/quadrature.hpp"

namespace orthofit::inline sets {

struct SetIdentity {
  std::string family;
  SetParameters parameters;
  ZerothOrder zeroth_order = {};
};

/// Where the densities of a set lie.
enum class Domain { space, plane, periodic, cavity };

/// Points of the section in units of the set's length, with weights for R dR dz. In a periodic set they are x
/// and y, with weights for the volume per radian.
struct PlaneRule {
  Array axial;
  Array z;
  Array weights;
};

class Series;

}  // namespace orthofit::inline sets

namespace orthofit {

/// Outside the folder's namespace, since the public Set names it as its friend.
class SetBase : public Set {
 public:
  /// `b`, or else `scale`.
  [[nodiscard]] double length() const { return length_; }
  [[nodiscard]] virtual Domain domain() const { return Domain::space; }
  /// Of the densities.
  [[nodiscard]] int dimensions() const { return domain() == Domain::plane ? 2 : 3; }
  /// Of a periodic set.
  [[nodiscard]] double period() const { return parameters().at("period"); }
  /// Whether a point lies in the domain.
  [[nodiscard]] virtual bool contains(double /*x*/, double /*y*/, double /*z*/) const { return true; }
  /// Half the width of a picture that shows the first functions, in units of the length.
  [[nodiscard]] virtual double reach() const { return 3; }

  [[nodiscard]] virtual int max_count() const { return 2000; }
  [[nodiscard]] virtual int max_degree() const;
  /// A set without an index l lists each m once, with l = |m|, and takes l = 0 too.
  [[nodiscard]] virtual bool has_l() const { return true; }
  /// Refuses indices that the set does not have.
  void check_indices(int count, Harmonic harmonic) const;
  [[nodiscard]] std::vector<Harmonic> harmonics(int l_max) const final;

  /// A product rule in the set's own coordinates, in which its singularities are harmless.
  [[nodiscard]] virtual PlaneRule plane_rule(int radial, int polar) const = 0;
  /// It refers to the set.
  [[nodiscard]] virtual std::unique_ptr<const Series> series(int count, int l_max) const = 0;

 protected:
  explicit SetBase(SetIdentity identity);

  /// Takes the potential, the density and the gradient of function n on a block of points.
  using StoreFunction = std::function<void(int n, const Array&, const Array&, const Matrix&)>;
  /// Checks the points, and hands them to `block` a few at a time.
  [[nodiscard]] SetValues tabulate(
      int count, std::span<const double> points,
      const std::function<void(const MatrixRef& xyz, const StoreFunction& store)>& block) const;

  /// Refuses a further length that is absurdly far from the set's own.
  void check_ratio(const std::string& parameter) const;

  /// Empty if the set has the harmonic; otherwise the rule that it breaks. Asked only if it has an l.
  [[nodiscard]] virtual std::string_view broken_rule(Harmonic /*harmonic*/) const { return ""; }

 private:
  double length_;
};

}  // namespace orthofit

namespace orthofit::inline sets {

/// Refuses a set that the caller has derived from a copy of one of ours.
const SetBase& base(const Set& set);

/// Such as "a plane", for messages.
std::string_view domain_name(Domain domain);

/// As columns. Refuses coordinates that are not finite, or absurdly far out.
ConstMatrixView checked_points(const SetBase& set, std::span<const double> points);

/// 0, 1, ... count - 1.
inline Array whole_numbers(int count) { return Array::LinSpaced(count, 0, count - 1); }

/// The Gauss-Legendre rule in v/(1 + v), for v from zero to infinity.
Rule half_line_rule(int points);

/// The midpoint rule on a whole turn.
Rule circle_rule(int points);

/// The product of two rules. place(first, second) gives the point of the section and the Jacobian.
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

}  // namespace orthofit::inline sets
