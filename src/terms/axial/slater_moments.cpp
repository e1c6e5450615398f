#include "terms/axial/slater_moments.hpp"

#include <cmath>
#include <map>

#include "orthofit/support/error.hpp"
#include "special/harmonics.hpp"
#include "terms/axial/functions.hpp"
#include "terms/axial/grid_ladder.hpp"

namespace orthofit::inline axial {
namespace {

/// The first grid that integrates the squares of the functions as well as the one before it.
AxialGrid converged_grid(const AxialFunctions& functions) {
  const Basis& basis = functions.basis();
  const GridLadder ladder(basis, std::vector<ModelAtom>(basis.molecule().size()),
                          std::vector<double>(basis.shells().size(), 1), 1e-13);
  Vector previous;
  for (int rows = 45; rows < 1500; rows = rows * 4 / 3) {
    AxialGrid grid = ladder.integration_grid(rows);
    Vector norms = functions.tabulate(grid).front().cwiseAbs2() * grid.weights().matrix();
    if (previous.size() > 0 && max_abs(norms - previous) < 1e-9) return grid;
    previous = std::move(norms);
  }
  throw InputError(
      "the moments of these Slater orbitals do not converge: their exponents span too wide a range");
}

/// The integral over phi of T_t1 T_t2 and the two factors' parts 1, cos, sin and 1.
double azimuthal_moment(int t1, int t2, const std::array<int, 2>& factors) {
  const int points = std::abs(t1) + std::abs(t2) + 3;
  double sum = 0;
  for (int k = 0; k < points; ++k) {
    const double phi = 2 * pi * k / points;
    const std::array parts{1.0, std::cos(phi), std::sin(phi), 1.0};
    sum += azimuthal(t1, phi) * azimuthal(t2, phi) * parts.at(factors[0]) * parts.at(factors[1]);
  }
  return 2 * pi * sum / points;
}

/// The basis functions (columns) in the frame.
Matrix to_frame(const AxialFunctions& functions) {
  const Index n = functions.basis().size();
  Matrix result(functions.layout().total(), n);
  for (Index f = 0; f < n; ++f) result.col(f) = functions.vector_to_frame(Vector::Unit(n, f));
  return result;
}

/// Of the coordinates of the frame, from the first atom.
std::vector<Matrix> moments_in_frame(const AxialFunctions& left, const AxialFunctions& right, int degree) {
  const AxialGrid grid = converged_grid(left);
  const PlaneTable rows = left.tabulate(grid);
  const PlaneTable columns = right.tabulate(grid);
  const std::array<Array, 4> parts{Array::Ones(grid.size()), grid.axial(), grid.axial(), grid.height(0)};
  std::vector<Matrix> moments(moment_count(degree),
                              Matrix::Zero(left.layout().total(), right.layout().total()));
  for (int m1 = 0; m1 < count_of(rows); ++m1) {
    for (int m2 = std::max(m1 - degree, 0); m2 < std::min(m1 + degree + 1, count_of(columns)); ++m2) {
      std::map<std::array<int, 2>, Matrix> planes;  // x and y share theirs
      const auto plane = [&](const std::array<int, 2>& factors) -> const Matrix& {
        Matrix& known = planes[{factors[0] == 2 ? 1 : factors[0], factors[1] == 2 ? 1 : factors[1]}];
        if (known.size() > 0) return known;
        const Vector weights = grid.weights() * parts.at(factors[0]) * parts.at(factors[1]);
        return known = Matrix(rows[m1] * weights.asDiagonal()) * columns[m2].transpose();
      };
      for (int k = 0; k < count_of(moments); ++k) {
        for (const auto [t1, t2] : {std::array{m1, m2}, {m1, -m2}, {-m1, m2}, {-m1, -m2}}) {
          const double coupling = azimuthal_moment(t1, t2, moment_factors.at(k));
          if (std::abs(coupling) < 1e-12) continue;
          moments[k].block(left.layout().offset(t1), right.layout().offset(t2), rows[m1].rows(),
                           columns[m2].rows()) = coupling * plane(moment_factors.at(k));
        }
      }
    }
  }
  return moments;
}

}  // namespace

std::vector<Matrix> slater_moments(const Basis& left, const Basis& right, int degree) {
  const AxialFunctions rows(left);
  const AxialFunctions columns(right);
  const std::vector<Matrix> in_frame = moments_in_frame(rows, columns, degree);
  Eigen::Matrix4d to_lab = Eigen::Matrix4d::Identity();
  to_lab.bottomLeftCorner<3, 1>() = position_of(left.molecule()[0]);
  to_lab.bottomRightCorner<3, 3>() = rows.frame();
  const Matrix row_functions = to_frame(rows);
  const Matrix column_functions = to_frame(columns);
  std::vector<Matrix> moments;
  for (int k = 0; k < count_of(in_frame); ++k) {
    const auto [a, b] = moment_factors.at(k);
    Matrix sum = Matrix::Zero(in_frame[k].rows(), in_frame[k].cols());
    for (int j = 0; j < count_of(in_frame); ++j) {
      const auto [c, d] = moment_factors.at(j);
      sum += (to_lab(a, c) * to_lab(b, d) + (c != d ? to_lab(a, d) * to_lab(b, c) : 0)) * in_frame[j];
    }
    moments.emplace_back(row_functions.transpose() * (sum * column_functions));
  }
  return moments;
}

}  // namespace orthofit::inline axial
