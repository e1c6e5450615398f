// The conformal image of a spherical set (Lilley, "Basis sets and Coulomb resolutions in rotational
// coordinates"). Its origin goes to the pole z = -b and its infinity to z = +b. With d1 and d2 the distances
// to those, and b = 1,
//
//   r = a d1/d2,   W^2 = 2a/d2^2,   V = W^5,   cos theta = (R^2 + z^2 - 1)/(d1 d2).
#include <array>
#include <cmath>
#include <complex>

#include "sets/rotational.hpp"

namespace orthofit::inline sets {
namespace {

class BisphericalSet final : public RotationalSet {
 public:
  BisphericalSet(SetIdentity identity, RadialPtr radial)
      : RotationalSet(std::move(identity)), a_(parameters().at("a")), radial_(std::move(radial)) {}

  [[nodiscard]] int max_count() const override { return radial_->max_count(); }
  [[nodiscard]] std::pair<int, int> profile_key(Harmonic harmonic) const override { return {harmonic.l, 0}; }

  [[nodiscard]] PlaneMap map(const Array& axial, const Array& z) const override {
    PlaneMap at(z.size());
    for (Index i = 0; i < z.size(); ++i) {
      const std::complex<double> lower(z[i] + 1, axial[i]);
      const std::complex<double> upper(z[i] - 1, axial[i]);
      const double d1 = std::sqrt(std::norm(lower));
      const double d2 = std::sqrt(std::norm(upper));
      at.q[i] = a_ * d1 / d2;
      at.cosine[i] = (lower.real() * upper.real() + axial[i] * axial[i]) / (d1 * d2);
      at.sine[i] = 2 * axial[i] / (d1 * d2);
      at.potential_factor[i] = std::sqrt(2 * a_) / d2;
      // The derivative of log(lower/upper) = log(r/a) - i theta.
      const std::complex<double> slope = -2.0 * std::conj(lower * upper) / (d1 * d1 * d2 * d2);
      at.q_gradient.row(i) << -at.q[i] * slope.imag(), at.q[i] * slope.real();
      at.theta_gradient.row(i) << -slope.real(), -slope.imag();
      // W/r goes as 1/d1, which is smooth at the upper pole.
      at.shift[i] = d1 > d2 ? 1 : 0;
      const std::complex<double> far = d1 > d2 ? lower : upper;
      at.factor_gradient.row(i) << -far.imag() / std::norm(far), -far.real() / std::norm(far);
    }
    at.density_factor = at.potential_factor.square().square() * at.potential_factor;
    return at;
  }

  [[nodiscard]] Matrix profile(SetPart part, int count, Harmonic harmonic,
                               const PlaneMap& at) const override {
    return radial_->values({part, count, 1.0 * harmonic.l, 0, at.q, at.shift});
  }

  // d1/d2 is v^2.
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override {
    return product_rule(half_line_rule(radial), gauss_legendre(polar), [](double v, double u) {
      const double h = 1 / ((v - 1 / v) * (v - 1 / v) / 2 + (1 - u));
      return std::array{h * std::sqrt((1 - u) * (1 + u)), h * (v * v - 1 / (v * v)) / 2, 2 * h * h * h / v};
    });
  }

 private:
  double a_;
  RadialPtr radial_;
};

}  // namespace

std::shared_ptr<const Set> bispherical_set(SetIdentity identity, RadialPtr spherical) {
  return std::make_shared<BisphericalSet>(std::move(identity), std::move(spherical));
}

}  // namespace orthofit::inline sets
