#include "integrals/pseudopotential/local.hpp"

#include <cmath>

#include "integrals/pairs/hermite.hpp"
#include "special/confluent.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline pseudopotential {
namespace {

/// Products of Gaussians below exp(-this) are dropped. It leaves room for the polynomials of two h functions.
constexpr double negligible_decay = 60;

using Derivatives = std::array<double, max_hermite + 1>;

struct Centre {
  Point position;
  std::vector<Pseudopotential::Term> terms;
};

struct MonomialShell {
  const Shell* shell;
  Point position;
  std::vector<double> weights;
  std::vector<std::array<int, 3>> powers;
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

/// The integrals of all terms with the derivatives of one Gaussian. False if they are negligible.
bool hermite_integrals(const std::vector<Centre>& centres, double p, const Point& position, double decay,
                       int degree, HermiteTensor& sum) {
  bool any = false;
  HermiteTensor part;
  std::fill_n(sum.begin(), monomial_count(degree), 0.0);
  for (const Centre& centre : centres) {
    const Point offset = position - centre.position;
    Derivatives radial{};
    bool near = false;
    for (const auto& term : centre.terms) {
      const double reduced = p * term.exponent / (p + term.exponent);
      if (decay + reduced * offset.squaredNorm() > negligible_decay + 2 * term.power) continue;
      add_derivatives(term, p, offset.squaredNorm(), degree, radial);
      any = near = true;
    }
    if (!near) continue;
    hermite_derivatives(degree, radial.data(), offset, part);
    for (int k = 0; k < monomial_count(degree); ++k) sum[k] += part[k];
  }
  return any;
}

double contract(const std::array<HermiteExpansion, 3>& axes, const std::array<int, 3>& a,
                const std::array<int, 3>& b, const HermiteTensor& integrals) {
  double sum = 0;
  for (int t = 0; t <= a[0] + b[0]; ++t) {
    for (int u = 0; u <= a[1] + b[1]; ++u) {
      const double product = axes[0](a[0], b[0], t) * axes[1](a[1], b[1], u);
      for (int v = 0; v <= a[2] + b[2]; ++v)
        sum += product * axes[2](a[2], b[2], v) * integrals[monomial_index(t, u, v)];
    }
  }
  return sum;
}

Matrix monomial_block(const std::vector<Centre>& centres, const MonomialShell& a, const MonomialShell& b,
                      std::array<HermiteExpansion, 3>& axes) {
  Matrix block = Matrix::Zero(count_of(a.powers), count_of(b.powers));
  const Point bond = b.position - a.position;
  HermiteTensor integrals;
  for (int i = 0; i < count_of(a.weights); ++i) {
    for (int j = 0; j < count_of(b.weights); ++j) {
      const double alpha = a.shell->exponents[i];
      const double beta = b.shell->exponents[j];
      const double p = alpha + beta;
      const double decay = alpha * beta / p * bond.squaredNorm();
      if (decay > negligible_decay || !hermite_integrals(centres, p, a.position + beta / p * bond, decay,
                                                         a.shell->l + b.shell->l, integrals))
        continue;
      for (int axis = 0; axis < 3; ++axis)
        axes.at(axis).compute(a.shell->l, b.shell->l, p, beta / p * bond[axis], -alpha / p * bond[axis]);
      const double weight = a.weights[i] * b.weights[j] * std::exp(-decay);
      for (int f = 0; f < block.rows(); ++f) {
        for (int g = 0; g < block.cols(); ++g)
          block(f, g) += weight * contract(axes, a.powers[f], b.powers[g], integrals);
      }
    }
  }
  return block;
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

  std::vector<MonomialShell> shells;
  for (const Shell& shell : basis.shells()) {
    shells.push_back({&shell, position_of(basis.molecule()[shell.atom]), primitive_weights(shell),
                      cartesian_powers(shell.l)});
  }
  std::vector<Matrix> transforms;  // monomials x functions
  for (int l = 0; l <= basis.max_l(); ++l) {
    for (const bool spherical : {false, true})
      transforms.emplace_back(std::sqrt((2 * l + 1) / (4 * pi)) * from_cartesian(l, spherical));
  }
  const auto transform = [&](int s) -> const Matrix& {
    return transforms[2 * shells[s].shell->l + static_cast<int>(shells[s].shell->spherical)];
  };
  parallel_for(shells.size(), [&](int s, int) {
    std::array<HermiteExpansion, 3> axes;
    for (int t = 0; t <= s; ++t) {
      const Matrix block =
          transform(s).transpose() * monomial_block(centres, shells[s], shells[t], axes) * transform(t);
      sum.block(basis.offset(s), basis.offset(t), block.rows(), block.cols()) += block;
      if (t < s) sum.block(basis.offset(t), basis.offset(s), block.cols(), block.rows()) += block.transpose();
    }
  });
}

}  // namespace orthofit::inline pseudopotential
