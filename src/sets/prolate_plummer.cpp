// Prolate Plummer set (Lilley, "Basis sets and Coulomb resolutions in rotational coordinates").
//
//   phi_nlm = ((1+z)/2)^(m/2) ((1-z)/2)^((l+1)/2) p_n^(l+1/2,m)(z) sqrt(4 pi 2^(l+m+5/2) / (b k))
//   rho_nlm = phi_nlm k / (4 pi b^2 xi^2 (sinh^2 eta + sin^2 theta))
//   z = 1 - 2/xi^2,   xi = cosh eta,   k = (2n+l+m+1)(2n+l+m+2)
//
// The paper prints pi/b^2 for the density's 1/(4 pi b^2); Poisson's equation needs the latter.
#include <cmath>

#include "sets/radial.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class Plummer final : public RadialFamily {
 public:
  [[nodiscard]] Matrix values(const RadialRequest& request) const override {
    const auto& [part, count, l, m, eta, shift] = request;
    const Array s = eta.sinh().square();  // xi^2 - 1
    const Array z = 1 - 2 / (s + 1);
    const Array log_envelope =
        log_power(s, m / 2.0) - (l + 1 + m) / 2 * s.log1p() + (l + m + 2.5) / 2 * std::numbers::ln2;
    Matrix result;
    if (part == SetPart::slope) {
      const Array tanh = (s / (s + 1)).sqrt();
      result = jacobi_slopes(count, l + 0.5, m, z, log_envelope, tanh * (m / s + (shift - l - 1)),
                             4 * tanh / (s + 1));
    } else {
      result = jacobi_functions(count, l + 0.5, m, z, log_envelope);
    }
    for (int n = 0; n < count; ++n) {
      const double k = (2 * n + l + m + 1) * (2 * n + l + m + 2);
      result.col(n) *= std::sqrt(4 * pi / k) * (part == SetPart::density ? k / (4 * pi) : 1);
    }
    if (part == SetPart::density) result.array().colwise() /= s + 1;
    return result;
  }
};

}  // namespace

RadialPtr plummer_family() { return std::make_shared<Plummer>(); }

}  // namespace orthofit::inline sets
