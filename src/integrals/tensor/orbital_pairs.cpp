#include "integrals/tensor/orbital_pairs.hpp"

#include <algorithm>
#include <cmath>

#include "integrals/pairs/hermite.hpp"
#include "integrals/pairs/screening.hpp"
#include "support/parallel.hpp"
#include "support/products.hpp"

namespace orthofit::inline tensor {
namespace {

using Block = OrbitalPairs::Block;

bool belongs_to(const Block& block, const Shell& shell) {
  return block.atom == shell.atom && block.l == shell.l && block.functions.cols() == shell.size() &&
         (shell.l != 1 || block.functions.isIdentity() != shell.spherical) &&
         std::ranges::find_first_of(shell.exponents, block.exponents) != shell.exponents.end();
}

std::vector<Block> make_blocks(const Basis& basis) {
  std::vector<Block> blocks;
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
    Block& block = blocks.back();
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

/// The derivatives (rows) in each product of two monomials, the first's running fastest. With an axis, the
/// first monomial and its Gaussian are differentiated by their centre.
void expand_monomials(const Block& one, const Block& other, double a, double b, int axis, MatrixView out) {
  static const auto powers = [] {
    std::array<std::vector<std::array<int, 3>>, max_orbital_l + 1> all;
    for (int l = 0; l <= max_orbital_l; ++l) all.at(l) = cartesian_powers(l);
    return all;
  }();
  thread_local std::array<HermiteExpansion, 3> e;
  const Point offset = (other.centre - one.centre) / (a + b);
  for (int k = 0; k < 3; ++k)
    e[k].compute(one.l + (k == axis ? 1 : 0), other.l, a + b, b * offset[k], -a * offset[k]);
  out.setZero();
  Index column = 0;
  const auto add = [&](std::array<int, 3> i, const std::array<int, 3>& j, int shift, double factor) {
    if (shift != 0) i[axis] += shift;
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
      add(i, j, axis < 0 ? 0 : 1, axis < 0 ? 1 : 2 * a);
      if (axis >= 0 && i[axis] > 0) add(i, j, -1, -i[axis]);
      ++column;
    }
  }
}

}  // namespace

auto OrbitalPairs::make_pair(int first, int second, double threshold) const -> Pair {
  const Block& one = blocks_[first];
  const Block& other = blocks_[second];
  const double apart = (one.centre - other.centre).norm();
  const PairScreen screen(threshold);
  Pair pair{first, second, 0, {}, {one.l + other.l}};
  for (int i = 0; i < count_of(one.exponents); ++i) {
    for (int j = 0; j < count_of(other.exponents); ++j) {
      if (!screen.charge({one.l, one.exponents[i], one.sizes[i]},
                         {other.l, other.exponents[j], other.sizes[j]}, apart))
        continue;
      const double p = one.exponents[i] + other.exponents[j];
      const double share = other.exponents[j] / p;
      const Point place = one.centre + share * (other.centre - one.centre);
      pair.primitives.emplace_back(i, j);
      pair.charges.gaussians.push_back({1 / p, {place[0], place[1], place[2]}});
    }
  }
  if (!pair.primitives.empty()) pair.charges.coefficients = expand(pair, -1);
  return pair;
}

Matrix OrbitalPairs::expand(const Pair& pair, int axis) const {
  const Block& one = blocks_[pair.first];
  const Block& other = blocks_[pair.second];
  const Index terms = monomial_count(pair.charges.degree + (axis < 0 ? 0 : 1));
  const auto [left, right] = std::pair{one.functions.cols(), other.functions.cols()};
  thread_local std::array<Scratch, 3> scratch;
  MatrixView monomials = scratch[0].matrix(terms, one.functions.rows() * other.functions.rows());
  MatrixView half = scratch[1].matrix(terms, one.functions.rows() * right);
  MatrixView functions = scratch[2].matrix(terms, left * right);
  Matrix result(terms * count_of(pair.primitives), one.size() * other.size());
  for (Index row = 0; const auto& [i, j] : pair.primitives) {
    expand_monomials(one, other, one.exponents[i], other.exponents[j], axis, monomials);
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

Matrix OrbitalPairs::derivative(const Pair& pair, int axis) const { return expand(pair, axis); }

OrbitalPairs::OrbitalPairs(const Basis& basis, double threshold)
    : blocks_(make_blocks(basis)), links_(basis.size()) {
  std::vector<std::vector<Pair>> rows(blocks_.size());
  parallel_for(rows.size(), [&](int index, int) {
    const int first = count_of(rows) - 1 - index;
    for (int second = 0; second <= first; ++second) {
      Pair pair = make_pair(first, second, threshold);
      if (!pair.primitives.empty()) rows[first].push_back(std::move(pair));
    }
  });
  for (std::vector<Pair>& row : rows) {
    for (Pair& pair : row) {
      const Block& one = blocks_[pair.first];
      const Block& other = blocks_[pair.second];
      pair.column = columns_;
      for (int g = other.first; g < other.first + other.size(); ++g) {
        for (int f = one.first; f < one.first + one.size(); ++f, ++columns_) {
          links_[f].push_back({static_cast<int>(columns_), g});
          if (&one != &other) links_[g].push_back({static_cast<int>(columns_), f});
        }
      }
      bytes_ += static_cast<double>(2 * sizeof(Pair) + 8 * pair.charges.coefficients.size() +
                                    80 * pair.primitives.size() +
                                    4 * sizeof(Link) * pair.charges.coefficients.cols());
      pairs_.push_back(std::move(pair));
    }
  }
}

}  // namespace orthofit::inline tensor
