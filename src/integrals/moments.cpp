#include "integrals/moments.hpp"

#include "integrals/pairs/hermite.hpp"
#include "integrals/pairs/products.hpp"

namespace orthofit::inline integrals {

std::vector<Matrix> gaussian_moments(const Basis& left, const Basis& right, int degree) {
  constexpr double threshold = 1e-18;
  return operator_matrices(left, right, threshold, moment_count(degree),
                           [](const UnitGaussian& gaussian, int most, MatrixView out) {
                             const std::array<double, 4> factors{1, gaussian.position[0],
                                                                 gaussian.position[1], gaussian.position[2]};
                             for (Index k = 0; k < out.rows(); ++k) {
                               const auto [a, b] = moment_factors.at(k);
                               const auto count = [a = a, b = b](int axis) {
                                 return static_cast<int>(a == axis) + static_cast<int>(b == axis);
                               };
                               out(k, 0) = factors.at(a) * factors.at(b) +
                                           (a == b && a > 0 ? gaussian.inverse_exponent / 2 : 0);
                               if (most > 0 && a > 0) out(k, a) += factors.at(b);
                               if (most > 0 && b > 0) out(k, b) += factors.at(a);
                               if (most > 1 && a > 0)
                                 out(k, monomial_index(count(1), count(2), count(3))) = a == b ? 2 : 1;
                             }
                           });
}

}  // namespace orthofit::inline integrals
