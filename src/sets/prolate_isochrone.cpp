// Prolate isochrone set (Lilley, "Basis sets and Coulomb resolutions in rotational coordinates").
//
//   phi_nlm = ((1+z)/2)^(m/2) ((1-z)/2)^(l+1) p_n^(2l+1,m)(z) sqrt(4 pi 2^(2l+m+1) / (b k))
//   rho_nlm = phi_nlm k / (2 pi b^2 (1+xi) (sinh^2 eta + sin^2 theta))
//   z = (xi-3)/(xi+1),   xi = cosh eta,   k = (n+l+1)(n+l+m+1)
//
// One orthonormal Jacobi polynomial, so the forward recurrence is stable for every n.
#include <cmath>

#include "sets/separable.hpp"
#include "special/polynomials.hpp"

namespace orthofit {
namespace {

class ProlateIsochroneSet final : public ProlateSet {
 public:
  explicit ProlateIsochroneSet(double b) : ProlateSet(b) {}

  [[nodiscard]] std::string family() const override { return "prolate-isochrone"; }

  [[nodiscard]] Matrix potentials(int count, int l, int m, const Array& eta) const override {
    const Array s = (eta / 2).sinh().square();  // (xi - 1)/2
    const Array log_envelope =
        log_power(s, m / 2.0) - (l + 1 + m / 2.0) * s.log1p() + (2 * l + m + 1) / 2.0 * std::numbers::ln2;
    Matrix phi = jacobi_functions(count, 2 * l + 1, m, 1 - 2 / (s + 1), log_envelope);
    for (int n = 0; n < count; ++n) phi.col(n) *= std::sqrt(4 * pi / (length() * eigenvalue(n, l, m)));
    return phi;
  }

  [[nodiscard]] Matrix densities(int count, int l, int m, const Array& eta) const override {
    Matrix rho = potentials(count, l, m, eta);
    const Array factor = 1 / (2 * pi * length() * length() * (1 + eta.cosh()));
    for (int n = 0; n < count; ++n) rho.col(n).array() *= eigenvalue(n, l, m) * factor;
    return rho;
  }

 private:
  static double eigenvalue(double n, int l, int m) { return (n + l + 1) * (n + l + m + 1); }
};

}  // namespace

SeparableSetPtr prolate_isochrone_set(double b) { return std::make_shared<ProlateIsochroneSet>(b); }

}  // namespace orthofit
