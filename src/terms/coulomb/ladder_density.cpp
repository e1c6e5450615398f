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

/// The Gaussians of ladders on the batches of a grid.
class Rungs {
 public:
  Rungs(const Ladders& ladders, const Vector& coefficients) : ladders_(ladders) {
    const std::vector<int> offsets = ladder_offsets(ladders);
    for (int a = 0; a < count_of(ladders); ++a)
      polynomials_.push_back(rung_polynomials(ladders[a], coefficients.data() + offsets[a]));
  }

  /// For each rung that reaches the batch, the body gets its ladder and its place there, its polynomial, the
  /// monomials up to `extra` degrees beyond that, and the Gaussian.
  template <class Body>
  void visit(const MolecularGrid& grid, const MolecularGrid::Batch& batch, int extra,
             const Body& body) const {
    Matrix monomials(batch.size, monomial_count(max_ladder_l + extra));
    monomials.col(0).setOnes();
    Array r_squared(batch.size);
    Vector gaussian(batch.size);
    for (int a = 0; a < count_of(ladders_); ++a) {
      const Ladder& ladder = ladders_[a];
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
        if (degree + extra > filled) fill_monomials(filled = degree + extra, batch.size, monomials.data());
        scaled_exp(-ladder.exponents[e], r_squared.data(), batch.size, gaussian.data());
        body(a, e, polynomials_[a].col(e).head(monomial_count(degree)),
             monomials.leftCols(monomial_count(degree + extra)), gaussian);
      }
    }
  }

  /// The derivative of a rung's integral with some weights by its position, from the moments of those.
  [[nodiscard]] Point slope(int ladder, int rung, const Eigen::Ref<const Vector>& moments) const {
    Point sum = Point::Zero();
    for (int degree = 0; degree <= ladders_[ladder].degree(rung); ++degree) {
      for (const std::array<int, 3>& powers : cartesian_powers(degree)) {
        const auto at = [&](int axis, int step) {
          std::array<int, 3> moved = powers;
          moved.at(axis) = std::max(moved.at(axis) + step, 0);
          return monomial_index(moved[0], moved[1], moved[2]);
        };
        for (int axis = 0; axis < 3; ++axis) {
          sum[axis] += polynomials_[ladder](at(0, 0), rung) *
                       (2 * ladders_[ladder].exponents[rung] * moments[at(axis, 1)] -
                        powers.at(axis) * moments[at(axis, -1)]);
        }
      }
    }
    return sum;
  }

 private:
  const Ladders& ladders_;
  std::vector<Matrix> polynomials_;
};

}  // namespace

Array ladder_density(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid) {
  const Rungs rungs(ladders, coefficients);
  Array density(grid.size());
  parallel_for(grid.batches().size(), [&](int b, int) {
    const auto& batch = grid.batches()[b];
    Vector factor(batch.size);
    density.segment(batch.first, batch.size) = 0;
    rungs.visit(grid, batch, 0,
                [&](int, int, const auto& polynomial, const auto& monomials, const Vector& gaussian) {
                  multiply(monomials, polynomial, factor);
                  add_row_dots(batch.size, 1, 1, gaussian.data(), factor.data(), &density[batch.first]);
                });
  });
  return density;
}

Matrix ladder_slopes(const Ladders& ladders, const Vector& coefficients, const MolecularGrid& grid,
                     const Vector& weights) {
  const Rungs rungs(ladders, coefficients);
  Matrices zeros;
  for (const Ladder& ladder : ladders)
    zeros.emplace_back(Matrix::Zero(monomial_count(ladder.degree() + 1), count_of(ladder.exponents)));
  auto moments = per_thread(zeros);
  parallel_for(grid.batches().size(), [&](int b, int thread) {
    const auto& batch = grid.batches()[b];
    Vector own(monomial_count(max_ladder_l + 1));
    rungs.visit(grid, batch, 1, [&](int a, int e, const auto&, const auto& monomials, Vector& gaussian) {
      gaussian.array() *= weights.segment(batch.first, batch.size).array();
      small_dots(monomials.cols(), 1, batch.size, monomials.data(), gaussian.data(), own.data());
      moments[thread][a].col(e).head(monomials.cols()) += own.head(monomials.cols());
    });
  });
  Matrix slopes = Matrix::Zero(count_of(ladders), 3);
  for (const Matrices& sums : moments) {
    for (int a = 0; a < count_of(ladders); ++a) {
      for (int e = 0; e < sums[a].cols(); ++e) slopes.row(a) += rungs.slope(a, e, sums[a].col(e));
    }
  }
  return slopes;
}

}  // namespace orthofit::inline coulomb
