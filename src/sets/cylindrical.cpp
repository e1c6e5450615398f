// The "prolate Hernquist" set in cylindrical coordinates (Lilley, "Basis sets and Coulomb resolutions in
// rotational coordinates"). It has one profile in z for each n and m, and so is not complete. For b = 1,
//
//   phi_nm = t^m p_n^(2m,0)(1-2t) sqrt(2^(2m+5) / (k D)),   rho_nm = phi_nm k / (4 pi R D)
//   D = (R+1)^2 + z^2,   t = 4R/D,   k = (2n+2m+1)^2
#include <cmath>

#include "sets/rotational.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class CylindricalSet final : public RotationalSet {
 public:
  explicit CylindricalSet(SetIdentity identity) : RotationalSet(std::move(identity)) {}

  [[nodiscard]] bool has_l() const override { return false; }

  // t is a function of the toroidal eta alone.
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override {
    return toroidal_rule(radial, polar);
  }

  [[nodiscard]] PlaneMap map(const Array& axial, const Array& z) const override {
    PlaneMap at(z.size());
    const Array inverse = 1 / ((axial + 1).square() + z.square());
    at.q = 4 * axial * inverse;
    at.cosine.setOnes();
    at.sine.setZero();
    at.potential_factor = inverse.sqrt();
    at.density_factor = at.potential_factor * inverse / axial;
    at.factor_gradient << -(axial + 1) * inverse, -z * inverse;
    at.q_gradient = 2 * (at.factor_gradient.colwise() * at.q);
    at.q_gradient.col(0) += 4 * inverse;
    at.theta_gradient.setZero();
    return at;
  }

  [[nodiscard]] Matrix profile(SetPart part, int count, Harmonic harmonic,
                               const PlaneMap& at) const override {
    const int m = std::abs(harmonic.m);
    const Array log_envelope = log_power(at.q, m) + (m + 2.5) * std::numbers::ln2;
    Matrix result = part == SetPart::slope ? jacobi_slopes(count, 2 * m, 0, 1 - 2 * at.q, log_envelope,
                                                           m / at.q, Array::Constant(at.q.size(), -2))
                                           : jacobi_functions(count, 2 * m, 0, 1 - 2 * at.q, log_envelope);
    for (int n = 0; n < count; ++n) {
      const double root = 2 * (n + m) + 1;
      result.col(n) *= part == SetPart::density ? root / (4 * pi) : 1 / root;
    }
    return result;
  }

  [[nodiscard]] PolarValues polar(std::span<const Harmonic> list, const PlaneMap& at,
                                  bool slopes) const override {
    return {Matrix::Ones(at.q.size(), count_of(list)),
            Matrix::Zero(at.q.size(), slopes ? count_of(list) : 0)};
  }
};

}  // namespace

std::shared_ptr<const Set> cylindrical_set(SetIdentity identity) {
  return std::make_shared<CylindricalSet>(std::move(identity));
}

}  // namespace orthofit::inline sets
