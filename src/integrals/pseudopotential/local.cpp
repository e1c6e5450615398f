#include "integrals/pseudopotential/local.hpp"

#include <cmath>

#include "integrals/pairs/hermite.hpp"
#include "integrals/pairs/products.hpp"
#include "special/confluent.hpp"

namespace orthofit::inline pseudopotential {
namespace {

/// Products of Gaussians below exp(-this) are dropped. It leaves room for the polynomials of two h functions.
constexpr double negligible_decay = 60;
constexpr double negligible_product = 1e-20;

using Derivatives = std::array<double, max_hermite + 1>;

struct Centre {
  Point position;
  std::vector<Pseudopotential::Term> terms;
};

/// Adds (d/(R dR))^n of the integral of a term and a Gaussian of exponent p, for n up to the degree.
void add_derivatives(const Pseudopotential::Term& term, double p, double r_squared, int degree,
                     Derivatives& sum) {
  const double a = (term.power + 1) / 2.0;
  const double q = p + term.exponent;
  const double reduced = p * term.exponent / q;
  // exp(-x) M(a, 3/2, x) = M(3/2 - a, 3/2, -x), which is 1 for a plain Gaussian term.
  Derivatives values{1};
  if (term.power != 2) scaled_kummer(a, 1.5, p * p / q * r_squared, std::span(values).first(degree + 1));
  double factor =
      term.coefficient * 2 * pi * std::tgamma(a) * std::pow(q, -a) * std::exp(-reduced * r_squared);
  for (int n = 0; n <= degree; factor *= -2 * p * p / q * (1.5 - a + n) / (1.5 + n), ++n) values[n] *= factor;
  // Leibniz's rule for the Gaussian factor, as in Pascal's triangle.
  for (int n = 0; n <= degree; ++n) {
    sum[n] += values[0];
    for (int k = 0; k < degree - n; ++k) values[k] = values[k + 1] - 2 * reduced * values[k];
  }
}

void add_integrals(const Centre& centre, const UnitGaussian& gaussian, int degree, MatrixView sum) {
  const double p = 1 / gaussian.inverse_exponent;
  const Point offset = Point(gaussian.position.data()) - centre.position;
  Derivatives radial{};
  for (const auto& term : centre.terms) {
    const double reduced = p * term.exponent / (p + term.exponent);
    if (reduced * offset.squaredNorm() <= negligible_decay + 2 * term.power)
      add_derivatives(term, p, offset.squaredNorm(), degree, radial);
  }
  if (radial == Derivatives{}) return;
  HermiteTensor part;
  hermite_derivatives(degree, radial.data(), offset, part);
  sum += std::pow(p / pi, 1.5) * ConstMatrixView(part.data(), 1, sum.cols());
}

}  // namespace

void add_local_potentials(const Basis& basis, Matrix& sum) {
  std::vector<Centre> centres;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    Centre centre{position_of(basis.molecule()[a]), basis.pseudopotential(a).terms};
    std::erase_if(centre.terms, [](const auto& term) { return term.l >= 0 || term.coefficient == 0; });
    if (!centre.terms.empty()) centres.push_back(std::move(centre));
  }
  if (centres.empty()) return;
  sum += operator_matrices(basis, basis, negligible_product, 1,
                           [&](const UnitGaussian& gaussian, int degree, const MatrixView& out) {
                             for (const Centre& centre : centres)
                               add_integrals(centre, gaussian, degree, out);
                           })[0];
}

}  // namespace orthofit::inline pseudopotential
