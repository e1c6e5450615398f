#include "ladders/forces.hpp"

#include "integrals/pairs/hermite.hpp"
#include "integrals/tensor/kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {

Matrix Forces::nothing_seen(const BlockPair& pair) {
  if (pair.one.atom == pair.other.atom) return {};
  return Matrix::Zero(round_up(pair.charges.coefficients.cols(), kernel_width),
                      Index{count_of(pair.charges.gaussians)} * monomial_count(pair.charges.degree + 1));
}

Point Forces::add(const AuxiliaryRows::Slab& slab, const Charges& charges, const MatrixRef& weights,
                  Matrix& seen, int most) {
  const Index terms = monomial_count(charges.degree);
  MatrixView shift = scratch_[0].matrix(slab.rows, 3);
  MatrixView mixed = scratch_[1].matrix(slab.rows, terms);
  MatrixView transposed = scratch_[2].matrix(seen.rows(), slab.rows);
  shift.setZero();
  if (seen.size() != 0) {
    transposed.setZero();
    transposed.topRows(weights.cols()) = weights.transpose();
  }
  for (Index g = 0; g < std::min(most, count_of(charges.gaussians)); ++g) {
    const auto values =
        AuxiliaryRows::hermite(slab, {&charges.gaussians[g], 1}, charges.degree + 1, workspace_);
    multiply(weights, charges.coefficients.middleRows(g * terms, terms).transpose(), mixed);
    add_shifts(slab.rows, std::span(raised_terms()).first(terms), mixed.data(), values.data(),
               values.outerStride(), shift.data());
    if (seen.size() != 0)
      multiply(transposed, values, seen.middleCols(g * values.cols(), values.cols()), Store::add);
  }
  by_row_.middleRows(slab.first, slab.rows) -= shift;
  return shift.colwise().sum();
}

void Forces::part(const BlockPair& pair, const Matrix& seen) {
  const Point derivative =
      Point::NullaryExpr([&](Index axis) { return dot(pair.expand({static_cast<int>(axis)}), seen); });
  add(pair.one.atom, derivative);
  add(pair.other.atom, -derivative);
}

Matrix Forces::gradient(const AuxiliaryRows& rows) const {
  Matrix sum = by_atom_;
  for (const AuxiliaryRows::Source& shell : rows.shells()) {
    for (int m = 0; m <= 2 * shell.l; ++m) sum.row(shell.atom) += by_row_.row(rows.row(shell.first + m));
  }
  return sum;
}

void add_parts(const OrbitalPairs& pairs, const Matrices& seen, std::vector<Forces>& forces) {
  parallel_for(seen.size(), [&](int p, int thread) {
    const BlockPair& pair = pairs.pairs()[p];
    if (seen[p].size() != 0)
      forces[thread].part(pair, seen[p].topRows(pair.charges.coefficients.cols()).transpose());
  });
}

// The metric is symmetric, so the derivative by the centres of its rows is half of the whole.
void add_metric(const AuxiliaryRows& rows, const std::vector<AuxiliaryRows::Slab>& slabs, Matrix weights,
                std::vector<Forces>& forces) {
  weights.triangularView<Eigen::StrictlyUpper>() = weights.transpose();
  parallel_for(rows.basis().shells().size(), [&](int shell, int thread) {
    const Charges charges = rows.charges(shell);
    Matrix own(rows.size(), charges.coefficients.cols());
    for (int m = 0; m < own.cols(); ++m) own.col(m) = weights.col(rows.row(rows.basis().offset(shell) + m));
    Matrix unseen;
    for (const AuxiliaryRows::Slab& slab : slabs)
      forces[thread].add(slab, charges, own.middleRows(slab.first, slab.rows), unseen);
  });
}

}  // namespace orthofit::inline ladders
