// Zhao's set; alpha = 1 is that of Hernquist and Ostriker, alpha = 1/2 that of Clutton-Brock.
//
//   phi_nl = p_n^(w,w)((u-1)/(u+1)) r^l/(1+u)^w sqrt(2^(2w+1)/(k alpha)),   rho_nl = phi_nl k u/(r^2 (1+u)^2)
//   u = r^(1/alpha),   w = alpha (2l+1),   k = (n+w)(n+w+1)/(4 pi alpha^2)
//
// p_n is the orthonormal Jacobi polynomial, so the forward recurrence is stable for every n.
#include <cmath>

#include "sets/radial.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class Zhao final : public RadialFamily {
 public:
  explicit Zhao(double alpha) : alpha_(alpha) {}

  [[nodiscard]] Matrix values(const RadialRequest& request) const override {
    const auto& [part, count, l, m, r, shift] = request;
    const bool density = part == SetPart::density;
    const double w = alpha_ * (2 * l + 1);
    // Through the smaller of u and 1/u, which cannot overflow.
    const Array log_r = r.log();
    const Array small = alpha_ == 1 ? Array(r.min(r.inverse())) : Array((-log_r.abs() / alpha_).exp());
    const Array inner = (r < 1).select(1.0, small) / (1 + small);  // 1/(1+u)
    const Array outer = (r < 1).select(small, 1.0) / (1 + small);  // u/(1+u)
    Array log_envelope =
        (w + 0.5) * std::numbers::ln2 - (density ? w + 2 : w) * (log_r.max(0) / alpha_ + (1 + small).log());
    if (const double power = density ? l + 1 / alpha_ - 2 : l; power != 0) log_envelope += power * log_r;
    Matrix result = part == SetPart::slope
                        ? jacobi_slopes(count, w, w, outer - inner, log_envelope,
                                        ((shift + l) * inner + (shift - l - 1) * outer) / r,
                                        2 / alpha_ * inner * outer / r)
                        : jacobi_functions(count, w, w, outer - inner, log_envelope);
    for (int n = 0; n < count; ++n) {
      const double k = (n + w) * (n + w + 1) / (4 * pi * alpha_ * alpha_);
      result.col(n) *= (density ? k : 1) / std::sqrt(k * alpha_);
    }
    return result;
  }

 private:
  double alpha_;
};

}  // namespace

RadialPtr zhao_family(double alpha) { return std::make_shared<Zhao>(alpha); }

}  // namespace orthofit::inline sets
