// Zhao's set; alpha = 1 is that of Hernquist and Ostriker, alpha = 1/2 that of Clutton-Brock.
//
//   phi_nl = p_n^(w,w)((u-1)/(u+1)) r^l/(1+u)^w sqrt(2^(2w+1)/(k alpha)),   rho_nl = phi_nl k u/(r^2 (1+u)^2)
//   u = r^(1/alpha),   w = alpha (2l+1),   k = (n+w)(n+w+1)/(4 pi alpha^2)
//
// p_n is the orthonormal Jacobi polynomial, so the forward recurrence is stable for every n.
#include <cmath>

#include "sets/separable.hpp"
#include "special/polynomials.hpp"

namespace orthofit {
namespace {

class ZhaoSet final : public SphericalSet {
 public:
  ZhaoSet(double scale, double alpha) : SphericalSet(scale), alpha_(alpha) {}

  [[nodiscard]] std::string family() const override {
    if (alpha_ == 1) return "hernquist";
    return alpha_ == 0.5 ? "clutton-brock" : "zhao";
  }

  [[nodiscard]] SetParameters parameters() const override {
    if (family() != "zhao") return SphericalSet::parameters();
    return {{"scale", length()}, {"alpha", alpha_}};
  }

 private:
  [[nodiscard]] Matrix unit_potentials(int count, int l, const Array& r) const override {
    return functions(count, l, r, false);
  }

  [[nodiscard]] Matrix unit_densities(int count, int l, const Array& r) const override {
    return functions(count, l, r, true);
  }

  [[nodiscard]] Matrix functions(int count, int l, const Array& r, bool density) const {
    const double w = alpha_ * (2 * l + 1);
    const Array u = r.pow(1 / alpha_);
    const Array log_envelope = log_power(r, density ? l + 1 / alpha_ - 2 : l) -
                               (density ? w + 2 : w) * u.log1p() + (w + 0.5) * std::numbers::ln2;
    Matrix result = jacobi_functions(count, w, w, 1 - 2 / (u + 1), log_envelope);
    for (int n = 0; n < count; ++n) {
      const double k = (n + w) * (n + w + 1) / (4 * pi * alpha_ * alpha_);
      result.col(n) *= (density ? k : 1) / std::sqrt(k * alpha_);
    }
    return result;
  }

  double alpha_;
};

}  // namespace

SeparableSetPtr zhao_set(double scale, double alpha) { return std::make_shared<ZhaoSet>(scale, alpha); }

}  // namespace orthofit
