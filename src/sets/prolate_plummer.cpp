// Prolate Plummer set (Lilley, "Basis sets and Coulomb resolutions in rotational coordinates").
//
//   phi_nlm = ((1+z)/2)^(m/2) ((1-z)/2)^((l+1)/2) p_n^(l+1/2,m)(z) sqrt(4 pi 2^(l+m+5/2) / (b k))
//   rho_nlm = phi_nlm k / (4 pi b^2 xi^2 (sinh^2 eta + sin^2 theta))
//   z = 1 - 2/xi^2,   xi = cosh eta,   k = (2n+l+m+1)(2n+l+m+2)
//
// The paper prints pi/b^2 for the density's 1/(4 pi b^2); Poisson's equation needs the latter.
#include <cmath>

#include "sets/separable.hpp"
#include "special/polynomials.hpp"

namespace orthofit {
namespace {

class ProlatePlummerSet final : public ProlateSet {
 public:
  explicit ProlatePlummerSet(double b) : ProlateSet(b) {}

  [[nodiscard]] std::string family() const override { return "prolate-plummer"; }

  [[nodiscard]] Matrix potentials(int count, int l, int m, const Array& eta) const override {
    const Array s = eta.sinh().square();  // xi^2 - 1
    const Array log_envelope =
        log_power(s, m / 2.0) - (l + 1 + m) / 2.0 * s.log1p() + (l + m + 2.5) / 2 * std::numbers::ln2;
    Matrix phi = jacobi_functions(count, l + 0.5, m, 1 - 2 / (s + 1), log_envelope);
    for (int n = 0; n < count; ++n) phi.col(n) *= std::sqrt(4 * pi / (length() * eigenvalue(n, l, m)));
    return phi;
  }

  [[nodiscard]] Matrix densities(int count, int l, int m, const Array& eta) const override {
    Matrix rho = potentials(count, l, m, eta);
    const Array factor = 1 / (4 * pi * (length() * eta.cosh()).square());
    for (int n = 0; n < count; ++n) rho.col(n).array() *= eigenvalue(n, l, m) * factor;
    return rho;
  }

 private:
  static double eigenvalue(double n, int l, int m) { return (2 * n + l + m + 1) * (2 * n + l + m + 2); }
};

}  // namespace

SeparableSetPtr prolate_plummer_set(double b) { return std::make_shared<ProlatePlummerSet>(b); }

}  // namespace orthofit
