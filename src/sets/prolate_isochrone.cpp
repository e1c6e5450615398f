// Prolate isochrone set (Lilley, "Basis sets and Coulomb resolutions in rotational coordinates").
//
//   phi_nlm = ((1+z)/2)^(m/2) ((1-z)/2)^(l+1) p_n^(2l+1,m)(z) sqrt(4 pi 2^(2l+m+1) / (b k))
//   rho_nlm = phi_nlm k / (2 pi b^2 (1+xi) (sinh^2 eta + sin^2 theta))
//   z = (xi-3)/(xi+1),   xi = cosh eta,   k = (n+l+1)(n+l+m+1)
//
// One orthonormal Jacobi polynomial, so the forward recurrence is stable for every n.
#include <cmath>

#include "sets/radial.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class Isochrone final : public RadialFamily {
 public:
  [[nodiscard]] Matrix values(const RadialRequest& request) const override {
    const auto& [part, count, l, m, eta, shift] = request;
    const Array s = (eta / 2).sinh().square();  // (xi - 1)/2
    const Array z = 1 - 2 / (s + 1);
    const Array log_envelope =
        log_power(s, m / 2.0) - (l + 1 + m / 2.0) * s.log1p() + (2 * l + m + 1) / 2 * std::numbers::ln2;
    Matrix result;
    if (part == SetPart::slope) {
      const Array tanh = (s / (s + 1)).sqrt();  // of eta/2
      result =
          jacobi_slopes(count, 2 * l + 1, m, z, log_envelope,
                        tanh * (m / (2 * s) + (shift - l - 1) + shift / (2 * s + 1)), 2 * tanh / (s + 1));
    } else {
      result = jacobi_functions(count, 2 * l + 1, m, z, log_envelope);
    }
    for (int n = 0; n < count; ++n) {
      const double k = (n + l + 1) * (n + l + m + 1);
      result.col(n) *= std::sqrt(4 * pi / k) * (part == SetPart::density ? k / (4 * pi) : 1);
    }
    if (part == SetPart::density) result.array().colwise() /= s + 1;
    return result;
  }
};

}  // namespace

RadialPtr isochrone_family() { return std::make_shared<Isochrone>(); }

}  // namespace orthofit::inline sets
