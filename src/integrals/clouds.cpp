#include "integrals/clouds.hpp"

#include <cmath>
#include <numeric>

#include "integrals/pairs/hermite.hpp"
#include "special/boys.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline integrals {
namespace {

constexpr double negligible_charge = 1e-15;

/// The Coulomb energy of a unit Gaussian of exponent p and a cloud, and its derivatives by the Gaussian's
/// place.
void cloud_derivatives(const GaussianCloud& cloud, double p, const Point& offset, int degree,
                       HermiteTensor& result) {
  const double r_squared = offset.squaredNorm();
  std::array<double, max_hermite + 1> radial{};
  std::array<double, max_hermite + 1> values;
  int k = 0;
  for (; k < count_of(cloud.charges); ++k) {
    const double gamma = cloud.exponents[k];
    if (p * gamma * r_squared > (boys_asymptote + 2 * degree) * (p + gamma)) break;
    const double reduced = p * gamma / (p + gamma);
    boys(degree, reduced * r_squared, values.data());
    double factor = cloud.charges[k] * 2 * std::numbers::inv_sqrtpi * std::sqrt(reduced);
    for (int n = 0; n <= degree; ++n, factor *= -2 * reduced) radial[n] += factor * values[n];
  }
  if (k < count_of(cloud.charges)) {
    const double inverse = 1 / r_squared;
    double term = std::accumulate(cloud.charges.begin() + k, cloud.charges.end(), 0.0) * std::sqrt(inverse);
    for (int n = 0; n <= degree; term *= -(2 * n + 1) * inverse, ++n) radial[n] += term;
  }
  hermite_derivatives(degree, radial.data(), offset, result);
}

/// What the integrals need of each shell.
struct CartesianShell {
  CartesianShell(const Basis& basis, const Shell& given)
      : shell(&given),
        centre(position_of(basis.molecule()[given.atom])),
        weights(primitive_weights(given)),
        powers(cartesian_powers(given.l)),
        transform(std::sqrt((2 * given.l + 1) / (4 * pi)) * from_cartesian(given.l, given.spherical)) {}

  const Shell* shell;
  Point centre;
  std::vector<double> weights;
  std::vector<std::array<int, 3>> powers;
  Matrix transform;  ///< Monomials x functions.
};

std::vector<CartesianShell> cartesian_shells(const Basis& basis) {
  std::vector<CartesianShell> shells;
  for (const Shell& shell : basis.shells()) shells.emplace_back(basis, shell);
  return shells;
}

struct PrimitivePair {
  double alpha = 0;  ///< Of the first.
  double exponent = 0;
  double charge = 0;  ///< Of its Gaussian, before the polynomial.
  Point centre;
  std::array<HermiteExpansion, 3> axes;

  /// Calls body(index, coefficient) for the Hermite terms of a product of two monomials.
  template <class Body>
  void expand(const std::array<int, 3>& a, const std::array<int, 3>& b, const Body& body) const {
    for (int t = 0; t <= a[0] + b[0]; ++t) {
      for (int u = 0; u <= a[1] + b[1]; ++u) {
        const double product = charge * axes[0](a[0], b[0], t) * axes[1](a[1], b[1], u);
        for (int v = 0; v <= a[2] + b[2]; ++v) body(std::array{t, u, v}, product * axes[2](a[2], b[2], v));
      }
    }
  }

  [[nodiscard]] double contract(const std::array<int, 3>& a, const std::array<int, 3>& b,
                                const HermiteTensor& tensor) const {
    double sum = 0;
    expand(a, b, [&](const auto& tuv, double coefficient) {
      sum += coefficient * tensor[std::apply(monomial_index, tuv)];
    });
    return sum;
  }
};

/// Calls body for each pair of primitives that matters. `extra` raises the first shell's powers.
template <class Body>
void for_each_primitive_pair(const CartesianShell& a, const CartesianShell& b, int extra, PrimitivePair& pair,
                             const Body& body) {
  const double distance_squared = (a.centre - b.centre).squaredNorm();
  for (int i = 0; i < count_of(a.weights); ++i) {
    for (int j = 0; j < count_of(b.weights); ++j) {
      const double beta = b.shell->exponents[j];
      pair.alpha = a.shell->exponents[i];
      pair.exponent = pair.alpha + beta;
      const double decay = pair.alpha * beta / pair.exponent * distance_squared;
      if (decay > 70) continue;
      pair.charge = a.weights[i] * b.weights[j] * std::pow(pi / pair.exponent, 1.5) * std::exp(-decay);
      pair.centre = (pair.alpha * a.centre + beta * b.centre) / pair.exponent;
      const auto spread = [&](const CartesianShell& s) {
        return std::pow((pair.centre - s.centre).norm() + 1 / std::sqrt(pair.exponent), s.shell->l);
      };
      if (std::abs(pair.charge) * spread(a) * spread(b) < negligible_charge) continue;
      for (int axis = 0; axis < 3; ++axis) {
        pair.axes.at(axis).compute(a.shell->l + extra, b.shell->l, pair.exponent,
                                   pair.centre[axis] - a.centre[axis], pair.centre[axis] - b.centre[axis]);
      }
      body();
    }
  }
}

/// The derivatives for all clouds together. `each(atom, tensor)` sees those of every single one.
template <class Each>
void sum_over_clouds(const Molecule& molecule, const Clouds& clouds, const PrimitivePair& pair, int degree,
                     HermiteTensor& sum, const Each& each) {
  HermiteTensor one;
  std::fill_n(sum.begin(), monomial_count(degree), 0.0);
  for (int atom = 0; atom < count_of(clouds); ++atom) {
    if (clouds[atom].charges.empty()) continue;
    cloud_derivatives(clouds[atom], pair.exponent, pair.centre - position_of(molecule[atom]), degree, one);
    for (int k = 0; k < monomial_count(degree); ++k) sum[k] += one[k];
    each(atom, one);
  }
}

/// Adds the gradient of one pair of primitives with the Cartesian density block. The second shell's share
/// follows from invariance under translation.
void add_pair_gradient(const Molecule& molecule, const Clouds& clouds, const CartesianShell& a,
                       const CartesianShell& b, const PrimitivePair& pair, const Matrix& density,
                       Matrix& gradient) {
  const int degree = a.shell->l + b.shell->l + 1;
  // Dotted with a cloud's derivatives, column `axis` gives the derivative by the pair's centre.
  Eigen::Matrix<double, Eigen::Dynamic, 3, 0, monomial_count(max_hermite), 3> moved;
  moved.setZero(monomial_count(degree), 3);
  for (int f = 0; f < density.size(); ++f) {
    pair.expand(a.powers[f % density.rows()], b.powers[f / density.rows()],
                [&](const auto& tuv, double coefficient) {
                  for (int axis = 0; axis < 3; ++axis) {
                    auto raised = tuv;
                    ++raised.at(axis);
                    moved(std::apply(monomial_index, raised), axis) += density(f) * coefficient;
                  }
                });
  }
  HermiteTensor sum;
  sum_over_clouds(molecule, clouds, pair, degree, sum, [&](int atom, const HermiteTensor& one) {
    const Eigen::RowVector3d force = Eigen::RowVectorXd::Map(one.data(), moved.rows()).lazyProduct(moved);
    gradient.row(atom) -= force;
    gradient.row(b.shell->atom) += force;
  });
  for (int f = 0; f < density.size() && a.shell->atom != b.shell->atom; ++f) {
    const auto& second = b.powers[f / density.rows()];
    for (int axis = 0; axis < 3; ++axis) {
      auto first = a.powers[f % density.rows()];
      const int power = first.at(axis)++;
      double slope = 2 * pair.alpha * pair.contract(first, second, sum);
      first.at(axis) -= 2;
      if (power > 0) slope -= power * pair.contract(first, second, sum);
      gradient(a.shell->atom, axis) += density(f) * slope;
      gradient(b.shell->atom, axis) -= density(f) * slope;
    }
  }
}

}  // namespace

CloudLadders::CloudLadders(const Molecule& molecule, const Clouds& clouds) {
  std::vector<double> all;
  for (int a = 0; a < count_of(clouds); ++a) {
    Ladder& ladder = ladders.emplace_back(Ladder{molecule[a].position, clouds[a].exponents});
    if (!ladder.exponents.empty()) ladder.ranges = {{0, count_of(ladder.exponents)}};
    all.insert(all.end(), clouds[a].charges.begin(), clouds[a].charges.end());
  }
  charges = Vector::Map(all.data(), count_of(all));
}

Matrix cloud_potential_gradient(const Basis& basis, const Clouds& clouds, const Matrix& density) {
  const std::vector<CartesianShell> shells = cartesian_shells(basis);
  const Matrix both = density + density.transpose();
  auto sums = per_thread<Matrix>(Matrix::Zero(count_of(clouds), 3));
  parallel_for(shells.size(), [&](int index, int thread) {
    const int s = count_of(shells) - 1 - index;
    PrimitivePair pair;
    for (int t = 0; t <= s; ++t) {
      const CartesianShell& a = shells[s];
      const CartesianShell& b = shells[t];
      const Matrix block = (s == t ? 0.5 : 1.0) * a.transform *
                           both.block(basis.offset(s), basis.offset(t), a.shell->size(), b.shell->size()) *
                           b.transform.transpose();
      for_each_primitive_pair(a, b, 1, pair, [&] {
        add_pair_gradient(basis.molecule(), clouds, a, b, pair, block, sums[thread]);
      });
    }
  });
  return sum_of(std::move(sums));
}

CloudEnergy cloud_energy(const Molecule& molecule, const Clouds& clouds) {
  Vector energies = Vector::Zero(count_of(clouds));
  Matrix gradient = Matrix::Zero(count_of(clouds), 3);
  parallel_for(clouds.size(), [&](int a, int) {
    HermiteTensor tensor;
    for (int k = 0; k < count_of(clouds[a].charges); ++k) {
      for (int b = 0; b < count_of(clouds); ++b) {
        cloud_derivatives(clouds[b], clouds[a].exponents[k],
                          position_of(molecule[a]) - position_of(molecule[b]), 1, tensor);
        energies[a] += clouds[a].charges[k] * tensor[0] / 2;
        gradient.row(a) += clouds[a].charges[k] * Eigen::RowVector3d::Map(&tensor[1]);
      }
    }
  });
  return {energies.sum(), gradient};
}

}  // namespace orthofit::inline integrals
