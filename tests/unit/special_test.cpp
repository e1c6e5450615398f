#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "special/confluent.hpp"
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

TEST(Jacobi, GivesLegendresPolynomialsOnEachInstructionSet) {
  on_each_instruction_set([] {
    const Array x = Array::LinSpaced(37, -0.99, 0.97);
    const Matrix p = jacobi_functions(30, 0, 0, x, Array::Zero(x.size()));
    for (int n = 0; n < 30; ++n) {
      for (Index i = 0; i < x.size(); ++i)
        EXPECT_NEAR(p(i, n), std::sqrt(n + 0.5) * std::legendre(n, x[i]), 1e-13);
    }
  });
}

TEST(Confluent, BesselFunctionsMatchTheStandardLibrary) {
  const Array x{{1e-6, 0.03, 1, 7.5, 35, 99}};
  const Matrix values = scaled_spherical_bessel(15, x);
  for (int l = 0; l <= 15; ++l) {
    for (Index i = 0; i < x.size(); ++i) {
      const double expected = std::exp(-x[i]) * std::sqrt(pi / 2 / x[i]) * std::cyl_bessel_i(l + 0.5, x[i]);
      EXPECT_NEAR(values(i, l) / expected, 1, 1e-12) << l << " " << x[i];
    }
  }
}

TEST(Confluent, KummersFunctionMatchesItsSeriesInExtendedPrecision) {
  std::array<double, 11> values{};
  for (int twice_a = 1; twice_a <= 21; ++twice_a) {
    const double a = twice_a / 2.0;
    for (const double x : {0.0, 1e-3, 2.0, 30.0, 74.9, 75.1, 200.0, 600.0}) {
      scaled_kummer(a, 1.5, x, values);
      for (int n = 0; n < count_of(values); ++n) {
        long double term = std::exp(static_cast<long double>(-x));
        long double sum = term;
        for (int k = 0; k < 1000; ++k) sum += term *= (a + k) / (1.5L + n + k) * x / (k + 1);
        EXPECT_NEAR(static_cast<double>(values.at(n) / sum), 1, 1e-13) << a << " " << n << " " << x;
      }
    }
  }
}

}  // namespace
}  // namespace orthofit
