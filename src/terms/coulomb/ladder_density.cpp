#include "terms/coulomb/promolecule.hpp"

#include <cmath>

#include "orbitals/point_kernels.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline coulomb {
namespace {

/// A Gaussian is left out where its exponent times r^2 exceeds this.
constexpr double faded = 32;

/// Monomials x rungs: the polynomial that multiplies each Gaussian.
Matrix rung_polynomials(const Ladder& ladder, const double* coefficients) {
  Matrix polynomials = Matrix::Zero(monomial_count(ladder.degree()), count_of(ladder.exponents));
  for (int l = 0; l <= ladder.degree(); ++l) {
    const Matrix harmonics = from_cartesian(l, true);
    for (int e = ladder.ranges[l].first; e < ladder.ranges[l].last; ++e, coefficients += 2 * l + 1) {
      const double gamma = ladder.exponents[e];
      polynomials.col(e).segment(monomial_count(l - 1), harmonics.rows()) =
          std::pow(-2 * gamma, l) * std::pow(gamma / pi, 1.5) *
          harmonics.lazyProduct(Vector::Map(coefficients, 2 * l + 1));
    }
  }
  return polynomials;
}

}  // namespace

Array ladder_density(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid) {
  const std::vector<int> offsets = ladder_offsets(ladders);
  std::vector<Matrix> polynomials;
  polynomials.reserve(ladders.size());
  for (int a = 0; a < count_of(ladders); ++a)
    polynomials.push_back(rung_polynomials(ladders[a], coefficients.data() + offsets[a]));
  Array density(grid.size());
  parallel_for(grid.batches().size(), [&](int b, int) {
    const auto& batch = grid.batches()[b];
    Matrix monomials(batch.size, monomial_count(max_ladder_l));
    monomials.col(0).setOnes();
    Array r_squared(batch.size);
    Vector exponential(batch.size);
    Vector factor(batch.size);
    density.segment(batch.first, batch.size) = 0;
    for (int a = 0; a < count_of(ladders); ++a) {
      const Ladder& ladder = ladders[a];
      const Point centre(ladder.position.data());
      const double gap = std::max((centre - batch.centre).norm() - batch.radius, 0.0);
      if (ladder.ranges.empty() || ladder.exponents[0] * gap * gap > faded) continue;
      const auto axis = [&](int k) { return monomials.col(k + 1).array(); };
      for (int k = 0; k < 3; ++k)
        axis(k) = grid.points().col(k).segment(batch.first, batch.size).array() - centre[k];
      r_squared = axis(0).square() + axis(1).square() + axis(2).square();
      const double nearest = r_squared.minCoeff();
      for (int e = 0, filled = 1; e < count_of(ladder.exponents) && ladder.exponents[e] * nearest < faded;
           ++e) {
        const int degree = ladder.degree(e);
        if (degree > filled) fill_monomials(filled = degree, batch.size, monomials.data());
        scaled_exp(-ladder.exponents[e], r_squared.data(), batch.size, exponential.data());
        multiply(monomials.leftCols(monomial_count(degree)), polynomials[a].col(e), factor);
        add_row_dots(batch.size, 1, 1, exponential.data(), factor.data(), &density[batch.first]);
      }
    }
  });
  return density;
}

}  // namespace orthofit::inline coulomb
