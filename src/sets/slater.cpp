// Slater-adapted set (Lilley, "Basis sets and Coulomb resolutions in rotational coordinates").
//
//   rho_nl = A_nl/sqrt(N_nl) r^l e^-r [(2n+2l+1) L_n^(2l+4)(2r) - (2n+2l+5) L_(n-2)^(2l+4)(2r)]
//   A_nl   = (l+2)_n (l+1/2)_n / ((2l+1) (2l+3)_n)
//   N_nl   = 4^(l+2) Gamma(n+l+1/2) Gamma(n+l+2)^2 Gamma(n+l+7/2) / (n! (2n+2l+3) Gamma(n+2l+3))
//
// With Laguerre polynomials of unit norm, the gamma functions cancel to the rational factors below.
#include <cmath>

#include "sets/green.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class Slater final : public RadialFamily {
 public:
  [[nodiscard]] int max_count() const override { return 300; }

  [[nodiscard]] Matrix values(const RadialRequest& request) const override {
    const int count = request.count;
    const auto l = static_cast<int>(request.l);
    if (request.part == SetPart::density) return unit_densities(count, l, request.q);
    const double turning_point = 2.0 * (count + l + 2);
    return green_potentials(
        {.count = count,
         .l = l,
         .reach = 1.5 * turning_point + 2 * l + 60,
         .values = [&](const Array& t) { return unit_densities(count, l, t); },
         .wavenumber = [&](double t) { return 1 + std::sqrt(turning_point / (t + 1 / turning_point)); }},
        request);
  }

 private:
  static Matrix unit_densities(int count, int l, const Array& r) {
    Matrix rho = laguerre_functions(count, 2 * l + 4, 2 * r, log_power(2 * r, l) - r);
    for (int n = count - 1; n >= 0; --n) {
      const double k = 2.0 * (n + l);
      const double factor = (n % 2 == 0 ? 1 : -1) * std::sqrt(2 / (pi * (k + 1) * (k + 5)));
      rho.col(n) *= factor * (k + 1) * std::sqrt((n + 2.0 * l + 3) * (n + 2 * l + 4));
      if (n >= 2) rho.col(n) -= factor * (k + 5) * std::sqrt(n * (n - 1.0)) * rho.col(n - 2);
    }
    return rho;
  }
};

}  // namespace

RadialPtr slater_family() { return std::make_shared<Slater>(); }

}  // namespace orthofit::inline sets
