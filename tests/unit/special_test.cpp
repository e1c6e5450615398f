#include "helpers.hpp"
#include "special/harmonics.hpp"
#include "special/polynomials.hpp"
#include "special/quadrature.hpp"

namespace orthofit {
namespace {

TEST(GaussLegendre, IsExactToItsDegree) {
  for (const int points : {1, 2, 7, 64, 901}) {
    const Rule rule = gauss_legendre(points, 0, 1);
    EXPECT_NEAR(rule.weights.sum(), 1, 1e-14);
    EXPECT_NEAR(2 * points * (rule.weights * rule.nodes.pow(2 * points - 1)).sum(), 1, 2e-12);
  }
}

TEST(Harmonics, MatchTheStandardLibrary) {
  const double theta = 0.8;
  const double phi = 2.1;
  const Matrix y = spherical_harmonics(
      12,
      Eigen::RowVector3d(std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)));
  for (int l = 0; l <= 12; ++l) {
    for (int m = -l; m <= l; ++m) {
      const double phase = m % 2 == 0 ? 1 : -1;
      const double expected =
          phase * std::sph_legendre(l, std::abs(m), theta) * std::sqrt(2 * pi) * azimuthal(m, phi);
      EXPECT_NEAR(y(0, harmonic_index(l, m)), expected, 1e-13);
    }
  }
}

TEST(Harmonics, AzimuthalCouplingsMatchQuadrature) {
  for (int a = -3; a <= 3; ++a) {
    for (int b = -3; b <= 3; ++b) {
      for (int c = -6; c <= 6; ++c) {
        double sum = 0;
        for (int k = 0; k < 16; ++k)
          sum += pi / 8 * azimuthal(a, pi * k / 8) * azimuthal(b, pi * k / 8) * azimuthal(c, pi * k / 8);
        EXPECT_NEAR(azimuthal_coupling(a, b, c), sum, 1e-14);
      }
    }
  }
}

TEST(Jacobi, StaysOrthonormalWhereTheEnvelopeUnderflows) {
  const Rule rule = gauss_legendre(1400);
  const Matrix p = jacobi_functions(500, 1601, 3, rule.nodes,
                                    log_power(1 - rule.nodes, 800.5) + log_power(1 + rule.nodes, 1.5));
  EXPECT_LT(max_abs(p.transpose() * rule.weights.matrix().asDiagonal() * p - Matrix::Identity(500, 500)),
            1e-10);
}

}  // namespace
}  // namespace orthofit
