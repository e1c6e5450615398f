#include "integrals/pairs/products.hpp"

#include <algorithm>
#include <cmath>

#include "integrals/pairs/hermite.hpp"
#include "integrals/pairs/screening.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline pairs {
namespace {

bool belongs_to(const ShellBlock& block, const Shell& shell) {
  return block.atom == shell.atom && block.l == shell.l && block.functions.cols() == shell.size() &&
         (shell.l != 1 || block.functions.isIdentity() != shell.spherical) &&
         std::ranges::find_first_of(shell.exponents, block.exponents) != shell.exponents.end();
}

/// The derivatives (rows) in each product of two monomials, the first's running fastest. With axes, the
/// first monomial and its Gaussian are differentiated by their centre.
void expand_monomials(const ShellBlock& one, const ShellBlock& other, double a, double b,
                      std::initializer_list<int> axes, MatrixView out) {
  static const auto powers = [] {
    std::array<std::vector<std::array<int, 3>>, max_orbital_l + 1> all;
    for (int l = 0; l <= max_orbital_l; ++l) all.at(l) = cartesian_powers(l);
    return all;
  }();
  thread_local std::array<HermiteExpansion, 3> e;
  const Point offset = (other.centre - one.centre) / (a + b);
  for (int k = 0; k < 3; ++k)
    e[k].compute(one.l + static_cast<int>(std::ranges::count(axes, k)), other.l, a + b, b * offset[k],
                 -a * offset[k]);
  out.setZero();
  Index column = 0;
  const auto add = [&](const std::array<int, 3>& i, const std::array<int, 3>& j, double factor) {
    for (int t = 0; t <= i[0] + j[0]; ++t) {
      for (int u = 0; u <= i[1] + j[1]; ++u) {
        const double plane = factor * e[0](i[0], j[0], t) * e[1](i[1], j[1], u);
        for (int v = 0; v <= i[2] + j[2]; ++v)
          out(monomial_index(t, u, v), column) += plane * e[2](i[2], j[2], v);
      }
    }
  };
  for (const auto& j : powers[other.l]) {
    for (const auto& i : powers[one.l]) {
      // Each derivative raises a power or lowers it, as a bit of `way` says.
      for (unsigned way = 0; way < 1U << axes.size(); ++way) {
        std::array<int, 3> own = i;
        double factor = 1;
        for (unsigned bit = 0; const int axis : axes) {
          const bool down = (way >> bit++ & 1U) != 0;
          factor *= down ? -own.at(axis) : 2 * a;
          own.at(axis) += down ? -1 : 1;
        }
        if (factor != 0) add(own, j, factor);
      }
      ++column;
    }
  }
}

}  // namespace

const std::vector<std::array<int, 3>>& raised_terms() {
  static const auto table = [] {
    std::vector<std::array<int, 3>> list;
    for (int degree = 0; degree < max_hermite; ++degree) {
      for (const auto& [x, y, z] : cartesian_powers(degree))
        list.push_back(
            {monomial_index(x + 1, y, z), monomial_index(x, y + 1, z), monomial_index(x, y, z + 1)});
    }
    return list;
  }();
  return table;
}

Charges Charges::shifted(int axis) const {
  const Index terms = monomial_count(degree);
  const Index more = monomial_count(degree + 1);
  Charges result{degree + 1, gaussians, Matrix::Zero(more * count_of(gaussians), coefficients.cols())};
  for (Index row = 0; row < coefficients.rows(); ++row)
    result.coefficients.row(row / terms * more + raised_terms()[row % terms].at(axis)) =
        coefficients.row(row);
  return result;
}

std::vector<ShellBlock> make_blocks(const Basis& basis) {
  std::vector<ShellBlock> blocks;
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    if (blocks.empty() || !belongs_to(blocks.back(), shell)) {
      blocks.push_back({shell.atom,
                        shell.l,
                        basis.offset(s),
                        position_of(basis.molecule()[shell.atom]),
                        {},
                        {},
                        {},
                        from_cartesian(shell.l, shell.spherical)});
    }
    ShellBlock& block = blocks.back();
    for (const double exponent : shell.exponents) {
      if (std::ranges::count(block.exponents, exponent) == 0) block.exponents.push_back(exponent);
    }
    block.weights.conservativeResizeLike(Matrix::Zero(count_of(block.exponents), block.weights.cols() + 1));
    const std::vector<double> weights = primitive_weights(shell);
    for (int p = 0; p < count_of(weights); ++p) {
      block.weights(std::ranges::find(block.exponents, shell.exponents[p]) - block.exponents.begin(),
                    block.weights.cols() - 1) += weights[p] * std::sqrt((2 * shell.l + 1) / (4 * pi));
    }
    block.sizes = block.weights.cwiseAbs().rowwise().maxCoeff();
  }
  return blocks;
}

BlockPair::BlockPair(const ShellBlock& first, const ShellBlock& second, double threshold)
    : one(first), other(second), charges{one.l + other.l} {
  const double apart = (one.centre - other.centre).norm();
  const PairScreen screen(threshold);
  std::vector<std::tuple<double, int, int>> found;
  for (int i = 0; i < count_of(one.exponents); ++i) {
    for (int j = 0; j < count_of(other.exponents); ++j) {
      if (const auto measure = screen.measure({one.l, one.exponents[i], one.sizes[i]},
                                              {other.l, other.exponents[j], other.sizes[j]}, apart))
        found.emplace_back(measure->size, i, j);
    }
  }
  std::ranges::sort(found, std::greater());
  for (const auto& [size, i, j] : found) {
    const double p = one.exponents[i] + other.exponents[j];
    const Point place = one.centre + other.exponents[j] / p * (other.centre - one.centre);
    primitives.emplace_back(i, j);
    sizes.push_back(size);
    charges.gaussians.push_back({1 / p, {place[0], place[1], place[2]}});
  }
  if (!primitives.empty()) charges.coefficients = expand();
}

Matrix BlockPair::expand(std::initializer_list<int> axes) const {
  const Index terms = monomial_count(charges.degree + count_of(axes));
  const auto [left, right] = std::pair{one.functions.cols(), other.functions.cols()};
  thread_local std::array<Scratch, 3> scratch;
  MatrixView monomials = scratch[0].matrix(terms, one.functions.rows() * other.functions.rows());
  MatrixView half = scratch[1].matrix(terms, one.functions.rows() * right);
  MatrixView functions = scratch[2].matrix(terms, left * right);
  Matrix result(terms * count_of(primitives), one.size() * other.size());
  for (Index row = 0; const auto& [i, j] : primitives) {
    expand_monomials(one, other, one.exponents[i], other.exponents[j], axes, monomials);
    multiply(MatrixView(monomials.data(), terms * one.functions.rows(), other.functions.rows()),
             other.functions, MatrixView(half.data(), terms * one.functions.rows(), right));
    for (Index g = 0; g < right; ++g)
      multiply(half.middleCols(g * one.functions.rows(), one.functions.rows()), one.functions,
               functions.middleCols(g * left, left));
    const double charge =
        product_charge(one.exponents[i], other.exponents[j], (one.centre - other.centre).squaredNorm());
    for (Index g = 0; g < other.size(); ++g) {
      for (Index s = 0; s < one.weights.cols(); ++s) {
        result.block(row, g * one.size() + s * left, terms, left) =
            charge * one.weights(i, s) * other.weights(j, g / right) *
            functions.middleCols(g % right * left, left);
      }
    }
    row += terms;
  }
  return result;
}

void for_each_pair(const Basis& left, const Basis& right, double threshold,
                   const std::function<void(const BlockPair&, int)>& body) {
  const std::vector<ShellBlock> rows = make_blocks(left);
  const std::vector<ShellBlock> columns = make_blocks(right);
  parallel_for(rows.size(), [&](int index, int thread) {
    const int first = count_of(rows) - 1 - index;
    for (int second = 0; second < (&left == &right ? first + 1 : count_of(columns)); ++second) {
      const BlockPair pair(rows[first], columns[second], threshold);
      if (!pair.primitives.empty()) body(pair, thread);
    }
  });
}

Matrices operator_matrices(const Basis& left, const Basis& right, double threshold, int count,
                           const std::function<void(const UnitGaussian&, int, MatrixView)>& integrals) {
  for (const Basis* basis : {&left, &right}) check_orbital_l(*basis);
  Matrices results(count, Matrix::Zero(left.size(), right.size()));
  for_each_pair(left, right, threshold, [&](const BlockPair& pair, int) {
    const auto& [degree, gaussians, coefficients] = pair.charges;
    Matrix values = Matrix::Zero(count, coefficients.rows());
    for (Index g = 0, terms = monomial_count(degree); g < count_of(gaussians); ++g)
      integrals(gaussians[g], degree, {&values(0, g * terms), count, terms});
    const Matrix products = coefficients.transpose() * values.transpose();
    for (int k = 0; k < count; ++k)
      results[k].block(pair.one.first, pair.other.first, pair.one.size(), pair.other.size()) =
          products.col(k).reshaped(pair.one.size(), pair.other.size());
  });
  for (int k = 0; &left == &right && k < count; ++k)
    results[k] = Matrix(results[k].selfadjointView<Eigen::Lower>());
  return results;
}

}  // namespace orthofit::inline pairs
