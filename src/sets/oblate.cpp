// An oblate spheroidal set in closed form, with its focal ring at R = b. For b = 1, x = sinh eta and u = cos
// theta,
//
//   phi_nlm = (1+x^2)^(-(l+1)/2) p_k^(l+1/2,l+1/2)(x/sqrt(1+x^2)) sqrt(8 pi/lambda)
//   rho_nlm = phi_nlm lambda / (4 pi (x^2+u^2)(1+x^2))
//   k = 2n + (l+m) mod 2,   lambda = (k+l+1)^2 - m^2
//
// The parity of k is that of P_lm, which makes the product smooth across the focal disc.
#include <array>
#include <cmath>

#include "sets/rotational.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class OblateSet final : public RotationalSet {
 public:
  explicit OblateSet(SetIdentity identity) : RotationalSet(std::move(identity)) {}

  [[nodiscard]] PlaneMap map(const Array& axial, const Array& z) const override {
    PlaneMap at(z.size());
    for (Index i = 0; i < z.size(); ++i) {
      const auto [x, u] = elliptic_position(axial[i], z[i]);
      const double cosh = std::sqrt(1 + x * x);
      at.q[i] = x;
      at.cosine[i] = std::copysign(u, z[i]);
      at.sine[i] = axial[i] / cosh;
      const double factor = at.density_factor[i] = 1 / (x * x + u * u);
      at.theta_gradient.row(i) << factor * cosh * at.cosine[i], -factor * x * at.sine[i];
      at.q_gradient.row(i) << -cosh * at.theta_gradient(i, 1), cosh * at.theta_gradient(i, 0);
    }
    return at;
  }

  [[nodiscard]] Matrix profile(SetPart part, int count, Harmonic harmonic,
                               const PlaneMap& at) const override {
    const auto [l, m] = harmonic;
    const Array inverse = 1 / (1 + at.q.square());
    const Array argument = at.q * inverse.sqrt();
    const Array log_envelope = (l + 1) / 2.0 * inverse.log();
    const Matrix all = part == SetPart::slope
                           ? jacobi_slopes(2 * count, l + 0.5, l + 0.5, argument, log_envelope,
                                           -(l + 1) * at.q * inverse, inverse * inverse.sqrt())
                           : jacobi_functions(2 * count, l + 0.5, l + 0.5, argument, log_envelope);
    Matrix result(all.rows(), count);
    for (int n = 0; n < count; ++n) {
      const int k = 2 * n + (l + m) % 2;
      const double lambda = std::pow(k + l + 1, 2) - m * m;
      result.col(n) = std::sqrt(8 * pi / lambda) * all.col(k);
      if (part == SetPart::density) result.col(n).array() *= lambda / (4 * pi) * inverse;
    }
    return result;
  }

  // x is v + v^2.
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override {
    return product_rule(half_line_rule(radial), gauss_legendre(polar), [](double v, double u) {
      const double x = v + v * v;
      return std::array{std::sqrt((1 + x * x) * (1 - u) * (1 + u)), x * u, (1 + 2 * v) * (x * x + u * u)};
    });
  }
};

}  // namespace

std::shared_ptr<const Set> oblate_set(SetIdentity identity) {
  return std::make_shared<OblateSet>(std::move(identity));
}

}  // namespace orthofit::inline sets
