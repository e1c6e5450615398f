#include "integrals/direct_ri.hpp"

#include <algorithm>

#include "integrals/libint.hpp"
#include "integrals/tensor/half_transform.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline integrals {
namespace {

constexpr double negligible_pair = 1e-12;

/// Its index among the primitives, or their number if it is not there.
int find_primitive(const std::vector<Shell>& primitives, const Shell& shell, double exponent) {
  const auto same = [&](const Shell& other) {
    return other.atom == shell.atom && other.l == shell.l && other.exponents[0] == exponent;
  };
  return static_cast<int>(std::ranges::find_if(primitives, same) - primitives.begin());
}

Basis primitives_of(const Basis& auxiliary) {
  std::vector<Shell> primitives;
  for (const Shell& shell : auxiliary.shells()) {
    for (const double exponent : shell.exponents) {
      if (find_primitive(primitives, shell, exponent) == count_of(primitives))
        primitives.push_back({shell.atom, shell.l, true, {exponent}, {1}});
    }
  }
  return {auxiliary.molecule(), std::move(primitives)};
}

}  // namespace

bool DirectRi::takes(const Basis& auxiliary) {
  return std::ranges::all_of(auxiliary.shells(), [](const Shell& shell) {
    return shell.slater_n == 0 && shell.l <= max_tensor_l && (shell.spherical || shell.l == 0);
  });
}

DirectRi::DirectRi(const Basis& orbitals, const Basis& auxiliary, Index occupied, std::size_t memory)
    : pairs_(orbitals, negligible_pair), rows_(primitives_of(auxiliary), 0), uses_(rows_.size()) {
  const Index functions = auxiliary.size();
  const Index slab = rows_.most_rows() * (pairs_.columns() + occupied * (orbitals.size() + occupied));
  // The products are in double precision once, and in single for each spin.
  const Index doubles = 3 * functions * functions + slab + functions * occupied * (occupied + 1);
  require_memory(pairs_.bytes() + static_cast<double>(8 * doubles), memory, "standard RI");
  const Basis& primitives = rows_.basis();
  for (int s = 0; s < count_of(auxiliary.shells()); ++s) {
    const Shell& shell = auxiliary.shells()[s];
    for (int k = 0; k < count_of(shell.exponents); ++k) {
      const int primitive = find_primitive(primitives.shells(), shell, shell.exponents[k]);
      for (int m = 0; m < shell.size(); ++m)
        uses_[rows_.row(primitives.offset(primitive) + m)].push_back(
            {auxiliary.offset(s) + m, shell.coefficients[k] / rows_.scale(primitive)});
    }
  }
  factor_ = inverse_root(coulomb_metric(auxiliary));
}

// The body gets the integrals of one slab with one pair, their first row and column, and the thread.
template <class Body>
void DirectRi::for_each_block(std::span<const AuxiliaryRows::Slab> slabs, const Body& body) const {
  auto workspaces = per_thread<AuxiliaryRows::Workspace>();
  auto scratch = per_thread<Scratch>();
  parallel_for(pairs_.pairs().size(), [&](int index, int thread) {
    const OrbitalPairs::Pair& pair = pairs_.pairs()[index];
    for (const AuxiliaryRows::Slab& slab : slabs) {
      MatrixView block = scratch[thread].matrix(slab.rows, pair.charges.coefficients.cols());
      AuxiliaryRows::integrals(slab, pair.charges, block, workspaces[thread]);
      body(block, slab.first, pair.column, thread);
    }
  });
}

Vector DirectRi::coefficients(const Matrix& density) const {
  Vector weights = Vector::Zero(pairs_.columns());
  for (Index f = 0; f < density.rows(); ++f) {
    for (const Link& link : pairs_.links(f)) weights[link.column] += density(link.row, f);
  }
  auto sums = per_thread<Vector>(Vector::Zero(rows_.size()));
  for_each_block(rows_.slabs(), [&](const MatrixView& block, Index row, Index column, int thread) {
    sums[thread].segment(row, block.rows()) += block.lazyProduct(weights.segment(column, block.cols()));
  });
  const Vector by_row = sum_of(std::move(sums));
  Vector projections = Vector::Zero(factor_.rows());
  for (Index row = 0; row < rows_.size(); ++row) {
    for (const Use& use : uses_[row]) projections[use.function] += use.weight * by_row[row];
  }
  return factor_ * (factor_.transpose() * projections);
}

Matrix DirectRi::potential(const Vector& coefficients) const {
  Vector by_row = Vector::Zero(rows_.size());
  for (Index row = 0; row < rows_.size(); ++row) {
    for (const Use& use : uses_[row]) by_row[row] += use.weight * coefficients[use.function];
  }
  Vector values = Vector::Zero(pairs_.columns());
  for_each_block(rows_.slabs(), [&](const MatrixView& block, Index row, Index column, int) {
    values.segment(column, block.cols()) += block.transpose().lazyProduct(by_row.segment(row, block.rows()));
  });
  Matrix coulomb = Matrix::Zero(pairs_.functions(), pairs_.functions());
  for (Index f = 0; f < coulomb.cols(); ++f) {
    for (const Link& link : pairs_.links(f)) coulomb(link.row, f) = values[link.column];
  }
  return coulomb;
}

ProductFit DirectRi::products(const Matrix& orbitals) const {
  const Index count = orbitals.cols();
  if (count == 0) return {};
  const Matrix transposed = orbitals.transpose();
  Matrix integrals = Matrix::Zero(count * (count + 1) / 2, factor_.rows());
  Matrix space = large_matrix<double>(rows_.most_rows(), pairs_.columns());
  for (const AuxiliaryRows::Slab& slab : rows_.slabs()) {
    MatrixView tensor(space.data(), slab.rows, space.cols());
    for_each_block({&slab, 1}, [&](const MatrixView& block, Index, Index column, int) {
      tensor.middleCols(column, block.cols()) = block;
    });
    Matrix half(slab.rows * count, orbitals.rows());
    half_transform(pairs_, tensor.data(), slab.rows, transposed, half.data(), slab.rows);
    const Matrix whole = half * orbitals;
    for (Index row = 0; row < slab.rows; ++row) {
      const Vector own = pack_products(whole(Eigen::seqN(row, count, slab.rows), Eigen::indexing::all));
      for (const Use& use : uses_[slab.first + row]) integrals.col(use.function) += use.weight * own;
    }
  }
  return fit_products(integrals, count, factor_, false);
}

}  // namespace orthofit::inline integrals
