#include "orbitals/shell.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <mutex>

#include "orbitals/elements.hpp"
#include "orbitals/slater_bases.hpp"
#include "orthofit/support/error.hpp"
#include "special/harmonics.hpp"
#include "support/kernels.hpp"

namespace orthofit::inline orbitals {
namespace {

/// The sum over primitive pairs of their overlap times factor(alpha, beta).
template <class Factor>
double contract(const Shell& a, const Shell& b, const Factor& factor) {
  double sum = 0;
  for (int p = 0; p < count_of(a.exponents); ++p) {
    for (int q = 0; q < count_of(b.exponents); ++q) {
      const double alpha = a.exponents[p];
      const double beta = b.exponents[q];
      const double overlap = std::pow(2 * std::sqrt(alpha * beta) / (alpha + beta), a.l + 1.5);
      sum += a.coefficients[p] * b.coefficients[q] * overlap * factor(alpha, beta);
    }
  }
  return sum;
}

/// The integral of the radial parts of two Slater shells and r^power.
double slater_moment(const Shell& a, const Shell& b, int power) {
  const int degree = a.slater_n + b.slater_n + power;
  return primitive_weights(a).at(0) * primitive_weights(b).at(0) * std::tgamma(degree + 1) /
         std::pow(a.exponents[0] + b.exponents[0], degree + 1);
}

Matrix slater_values(const std::vector<const Shell*>& shells, const Array& r) {
  Matrix result(r.size(), count_of(shells));
  for (int s = 0; s < count_of(shells); ++s) {
    const Shell& shell = *shells[s];
    scaled_exp(-shell.exponents[0], r.data(), r.size(), result.col(s).data());
    result.col(s) *= primitive_weights(shell)[0];
    for (int k = shell.l + 1; k < shell.slater_n; ++k) result.col(s).array() *= r;
  }
  return result;
}

}  // namespace

void check_gaussian(const Basis& basis, std::string_view work) {
  if (is_slater(basis))
    throw InputError(fmt::format("{} needs Gaussian orbitals, and this basis has Slater orbitals", work));
}

void check_orbital_l(const Basis& basis) {
  const int highest = is_slater(basis) ? max_slater_l : max_orbital_l;
  for (const Shell& shell : basis.shells()) {
    if (shell.l > highest) {
      throw InputError(
          fmt::format("angular momentum too high: the basis has l = {} on {}, and orbitals may have l <= {}",
                      shell.l, element_symbol(basis.molecule()[shell.atom].element), highest));
    }
  }
}

std::vector<double> primitive_weights(const Shell& shell) {
  std::vector<double> weights = shell.coefficients;
  if (const int n = shell.slater_n)
    return {weights[0] * std::pow(2 * shell.exponents[0], n + 0.5) / std::sqrt(std::tgamma(2 * n + 1))};
  const double power = shell.l + 1.5;
  for (int p = 0; p < count_of(weights); ++p) {
    weights[p] *= std::sqrt(2 * std::pow(2 * shell.exponents[p], power) / std::tgamma(power));
  }
  return weights;
}

double radial_overlap(const Shell& a, const Shell& b) {
  if (a.slater_n != 0) return slater_moment(a, b, 0);
  return contract(a, b, [](double, double) { return 1.0; });
}

double radial_kinetic(const Shell& a, const Shell& b) {
  if (const int n = b.slater_n) {
    const double zeta = b.exponents[0];
    return n * zeta * slater_moment(a, b, -1) - (zeta * zeta * slater_moment(a, b, 0) +
                                                 (n * (n - 1) - b.l * (b.l + 1)) * slater_moment(a, b, -2)) /
                                                    2;
  }
  return (2 * a.l + 3) *
         contract(a, b, [](double alpha, double beta) { return alpha * beta / (alpha + beta); });
}

Matrix radial_values(const std::vector<const Shell*>& shells, const Array& r_squared) {
  if (!shells.empty() && shells[0]->slater_n != 0) return slater_values(shells, r_squared.sqrt());
  Matrix result = Matrix::Zero(r_squared.size(), count_of(shells));
  if (r_squared.size() == 0) return result;
  std::map<double, std::vector<std::pair<int, double>>> users;  // exponent -> (shell, weight)
  for (int s = 0; s < count_of(shells); ++s) {
    const std::vector<double> weights = primitive_weights(*shells[s]);
    for (int p = 0; p < count_of(weights); ++p) users[shells[s]->exponents[p]].emplace_back(s, weights[p]);
  }
  const double nearest = r_squared.minCoeff();
  Vector exponential(r_squared.size());
  for (const auto& [exponent, list] : users) {
    if (exponent * nearest > 60) break;
    scaled_exp(-exponent, r_squared.data(), r_squared.size(), exponential.data());
    for (const auto& [s, weight] : list) result.col(s) += weight * exponential;
  }
  return result;
}

std::vector<std::array<int, 3>> cartesian_powers(int l) {
  std::vector<std::array<int, 3>> powers;
  for (int x = l; x >= 0; --x) {
    for (int y = l - x; y >= 0; --y) powers.push_back({x, y, l - x - y});
  }
  return powers;
}

Matrix angular_values(int l, bool spherical, const MatrixRef& directions) {
  if (spherical) return spherical_harmonics(l, directions).rightCols(2 * l + 1);
  const auto powers = cartesian_powers(l);
  Matrix result = Matrix::Constant(directions.rows(), count_of(powers), std::sqrt((2 * l + 1) / (4 * pi)));
  for (int f = 0; f < count_of(powers); ++f) {
    for (int axis = 0; axis < 3; ++axis) {
      for (int k = 0; k < powers[f].at(axis); ++k) result.col(f).array() *= directions.col(axis).array();
    }
  }
  return result;
}

Matrix angular_expansion(int l, bool spherical, const Eigen::Matrix3d& frame) {
  const SphereRule rule = product_sphere_rule(2 * l);
  const Matrix in_lab = rule.directions * Matrix(frame.transpose());
  const Matrix weighted = rule.weights.matrix().asDiagonal() * spherical_harmonics(l, rule.directions);
  const Matrix expansion = angular_values(l, spherical, in_lab).transpose() * weighted;
  // Rounding would otherwise fill the entries that symmetry leaves empty.
  return (expansion.array().abs() > 1e-14).select(expansion, 0.0);
}

Matrix from_cartesian(int l, bool spherical) {
  const Index size = (l + 1) * (l + 2) / 2;
  if (!spherical) return Matrix::Identity(size, size);
  static std::array<std::once_flag, shell_letters.size()> made;
  static std::array<Matrix, shell_letters.size()> tables;
  std::call_once(made.at(l), [l] {
    // Least squares on a consistent system.
    const Matrix expansion = angular_expansion(l, false, Eigen::Matrix3d::Identity());
    const Matrix x = canonical_orthogonalizer(expansion * expansion.transpose(), 0);
    tables.at(l) = x * x.transpose() * expansion.rightCols(2 * l + 1);
  });
  return tables.at(l);
}

}  // namespace orthofit::inline orbitals
