// Gaussian-adapted set (cited in Lilley, "Basis sets and Coulomb resolutions in rotational coordinates").
//
//   rho_nl = r^l e^(-r^2) [L_n^(l+1/2)(2r^2) + L_(n-1)^(l+1/2)(2r^2)] / sqrt(N_nl)
//   N_nl   = pi Gamma(n+l+1/2) / (n! 2^(l+3/2))
#include <cmath>

#include "sets/green.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class Gaussian final : public RadialFamily {
 public:
  [[nodiscard]] int max_count() const override { return 300; }

  [[nodiscard]] Matrix values(const RadialRequest& request) const override {
    const int count = request.count;
    const auto l = static_cast<int>(request.l);
    if (request.part == SetPart::density) return unit_densities(count, l, request.q);
    const double turning_point = std::sqrt(2.0 * count + l + 2);
    return green_potentials({.count = count,
                             .l = l,
                             .reach = turning_point + std::sqrt(l / 2.0) + 6,
                             .values = [&](const Array& t) { return unit_densities(count, l, t); },
                             .wavenumber = [&](double t) { return 2 * std::max(turning_point, t) + 4; }},
                            request);
  }

 private:
  static Matrix unit_densities(int count, int l, const Array& r) {
    const Array x = 2 * r.square();
    Matrix rho = laguerre_functions(count, l + 0.5, x, log_power(x, l / 2.0) - x / 2);
    for (int n = count - 1; n >= 0; --n) {
      const double sign = n % 2 == 0 ? 1 : -1;
      rho.col(n) *= sign * std::sqrt(n + l + 0.5);
      if (n >= 1) rho.col(n) -= sign * std::sqrt(n) * rho.col(n - 1);
    }
    return rho * std::sqrt(std::sqrt(8.0) / pi);
  }
};

}  // namespace

RadialPtr gaussian_family() { return std::make_shared<Gaussian>(); }

}  // namespace orthofit::inline sets
