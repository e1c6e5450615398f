#include "integrals/moments.hpp"

#include <cmath>

#include "integrals/pairs/hermite.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline integrals {
namespace {

/// Pairs of primitives whose product is below the exponential of minus this are left out.
constexpr double faintest = 46;

struct Functions {
  Functions(const Basis& basis, const Shell& given)
      : shell(&given),
        centre(position_of(basis.molecule()[given.atom])),
        weights(primitive_weights(given)),
        powers(cartesian_powers(given.l)),
        combinations(std::sqrt((2 * given.l + 1) / (4 * pi)) * from_cartesian(given.l, given.spherical)) {}

  const Shell* shell;
  Point centre;
  std::vector<double> weights;
  std::vector<std::array<int, 3>> powers;
  Matrix combinations;
};

std::vector<Functions> functions_by_shell(const Basis& basis) {
  check_orbital_l(basis);
  std::vector<Functions> result;
  result.reserve(basis.shells().size());
  for (const Shell& shell : basis.shells()) result.emplace_back(basis, shell);
  return result;
}

/// The moments 0, 1 and 2 along one axis, by the powers of the two functions, over sqrt(pi / p).
using Line = std::array<std::array<std::array<double, 3>, max_orbital_l + 1>, max_orbital_l + 1>;

void fill_line(const HermiteExpansion& e, int max_i, int max_j, double p, double centre, Line& line) {
  for (int i = 0; i <= max_i; ++i) {
    for (int j = 0; j <= max_j; ++j) {
      const double zeroth = e(i, j, 0);
      const double first = i + j > 0 ? e(i, j, 1) : 0;
      const double second = i + j > 1 ? e(i, j, 2) : 0;
      line[i][j] = {zeroth, centre * zeroth + first,
                    (centre * centre + 0.5 / p) * zeroth + 2 * (centre * first + second)};
    }
  }
}

/// All ten moments (rows) of each pair of Cartesian functions, those of `a` fastest.
Matrix cartesian_moments(const Functions& a, const Functions& b, HermiteExpansion& expansion) {
  Matrix sums = Matrix::Zero(moment_count(2), count_of(a.powers) * count_of(b.powers));
  const double squared = (a.centre - b.centre).squaredNorm();
  std::array<Line, 3> lines{};
  for (int i = 0; i < count_of(a.weights); ++i) {
    for (int j = 0; j < count_of(b.weights); ++j) {
      const double alpha = a.shell->exponents[i];
      const double beta = b.shell->exponents[j];
      const double p = alpha + beta;
      const double decay = alpha * beta / p * squared;
      if (decay > faintest) continue;
      const Point offset = beta / p * (b.centre - a.centre);
      for (int axis = 0; axis < 3; ++axis) {
        expansion.compute(a.shell->l, b.shell->l, p, offset[axis],
                          offset[axis] - (b.centre[axis] - a.centre[axis]));
        fill_line(expansion, a.shell->l, b.shell->l, p, a.centre[axis] + offset[axis], lines[axis]);
      }
      const double factor = a.weights[i] * b.weights[j] * std::exp(-decay) * pi / p * std::sqrt(pi / p);
      double* sum = sums.data();
      for (const auto& right : b.powers) {
        for (const auto& left : a.powers) {
          const auto& x = lines[0][left[0]][right[0]];
          const auto& y = lines[1][left[1]][right[1]];
          const auto& z = lines[2][left[2]][right[2]];
          for (const double moment :
               {x[0] * y[0] * z[0], x[1] * y[0] * z[0], x[0] * y[1] * z[0], x[0] * y[0] * z[1],
                x[2] * y[0] * z[0], x[1] * y[1] * z[0], x[1] * y[0] * z[1], x[0] * y[2] * z[0],
                x[0] * y[1] * z[1], x[0] * y[0] * z[2]})
            *sum++ += factor * moment;
        }
      }
    }
  }
  return sums;
}

}  // namespace

std::vector<Matrix> gaussian_moments(const Basis& left, const Basis& right, int degree) {
  const std::vector<Functions> rows = functions_by_shell(left);
  const std::vector<Functions> columns = functions_by_shell(right);
  const bool symmetric = &left == &right;
  std::vector<Matrix> moments(moment_count(degree), Matrix(left.size(), right.size()));
  parallel_for(columns.size(), [&](int t, int) {
    const Functions& b = columns[t];
    HermiteExpansion expansion;
    for (int s = symmetric ? t : 0; s < count_of(rows); ++s) {
      const Functions& a = rows[s];
      const Matrix sums = cartesian_moments(a, b, expansion).transpose();
      Matrix half;
      for (int k = 0; k < count_of(moments); ++k) {
        half =
            ConstMatrixView(&sums(0, k), count_of(a.powers), count_of(b.powers)).lazyProduct(b.combinations);
        moments[k].block(left.offset(s), right.offset(t), a.shell->size(), b.shell->size()) =
            a.combinations.transpose().lazyProduct(half);
      }
    }
  });
  if (!symmetric) return moments;
  for (Matrix& moment : moments) moment = Matrix(moment.selfadjointView<Eigen::Lower>());
  return moments;
}

}  // namespace orthofit::inline integrals
