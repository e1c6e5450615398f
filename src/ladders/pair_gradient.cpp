// With c the coefficients, b = (P|ij) and M the metric, tr(DK)/2 = sum_ij (c b - c M c/2), which is
// stationary in c. So only the integrals are differentiated.
#include "integrals/pairs/hermite.hpp"
#include "ladders/forces.hpp"
#include "ladders/ladder_fit.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

using Slab = AuxiliaryRows::Slab;

void add_products(const OrbitalPairs& pairs, const std::vector<Slab>& slabs, const Matrix& orbitals,
                  const MatrixOf<float>& coefficients, std::vector<Forces>& forces) {
  const Index count = orbitals.cols();
  const std::vector<OrbitalPairs::Pair>& list = pairs.pairs();
  Matrices seen;
  seen.reserve(list.size());
  for (const OrbitalPairs::Pair& pair : list) seen.push_back(Forces::nothing_seen(pair));
  Scratch squares;
  Scratch halves;
  for (const Slab& slab : slabs) {
    MatrixView square = squares.matrix(slab.rows * count, count);
    for (Index i = 0; i < count * count; ++i) {
      square.col(i / count).segment(i % count * slab.rows, slab.rows) =
          coefficients.col(product_index(i / count, i % count, count))
              .segment(slab.first, slab.rows)
              .cast<double>();
    }
    MatrixView half = halves.matrix(square.rows(), orbitals.rows());
    half.noalias() = square * orbitals.transpose();
    parallel_for(list.size(), [&](int p, int thread) {
      const ShellBlock& one = list[p].one;
      const ShellBlock& other = list[p].other;
      MatrixView weights = forces[thread].weights(slab.rows, Index{one.size()} * other.size());
      // The first block changes seldom, so its part of `half` stays in the cache.
      for (Index f = 0; f < one.size(); ++f) {
        multiply(MatrixView(half.col(one.first + f).data(), slab.rows, count),
                 orbitals.middleRows(other.first, other.size()).transpose(),
                 Eigen::Map<Matrix, 0, Eigen::OuterStride<>>(weights.col(f).data(), slab.rows, other.size(),
                                                             Eigen::OuterStride<>(slab.rows * one.size())));
      }
      if (&one != &other) weights *= 2;
      forces[thread].add(other.atom, forces[thread].add(slab, list[p].charges, weights, seen[p]));
    });
  }
  add_parts(pairs, seen, forces);
}

Matrix metric_weights(Index count, const MatrixOf<float>& coefficients) {
  Matrix outer = Matrix::Zero(coefficients.rows(), coefficients.rows());
  for (Index i = 0; i < count; ++i) {
    Matrix own = coefficients.middleCols(product_index(i, i, count), count - i).cast<double>();
    own.col(0) *= std::sqrt(0.5);
    outer.selfadjointView<Eigen::Lower>().rankUpdate(own, -2);
  }
  return outer;
}

}  // namespace

Matrix coulomb_gradient(const Basis& basis, const Matrix& density, const AuxiliaryRows& rows,
                        const Vector& coefficients, double threshold, const Part& part) {
  const Vector weights = rows.to_rows(coefficients);
  const Matrix both = density + density.transpose();
  auto forces = per_thread(Forces(rows.size(), count_of(basis.molecule())));
  const auto add = [&](Charges charges, const Vector& mixture, Matrix& seen, int thread) {
    charges.coefficients = Matrix(charges.coefficients * mixture);
    Point shift = Point::Zero();
    for (const Slab& slab : rows.slabs())
      shift += forces[thread].add(slab, charges, weights.segment(slab.first, slab.rows), seen);
    return shift;
  };
  for_each_pair(basis, basis, threshold, [&](const BlockPair& pair, int thread) {
    if (!part.owns(pair.one.first + pair.other.first)) return;
    const Vector block =
        (pair.one.first == pair.other.first ? 0.5 : 1.0) *
        both.block(pair.one.first, pair.other.first, pair.one.size(), pair.other.size()).reshaped();
    const Index terms = count_of(pair.charges.gaussians) * Index{monomial_count(pair.charges.degree + 1)};
    Matrix seen = Matrix::Zero(pair.one.atom == pair.other.atom ? 0 : kernel_width, terms);
    forces[thread].add(pair.other.atom, add(pair.charges, block, seen, thread));
    if (seen.size() != 0) forces[thread].part(pair, seen.row(0).transpose() * block.transpose());
  });
  parallel_for(rows.shells().size(), [&](int s, int thread) {
    Matrix unseen;
    if (part.owns(s))
      add(rows.charges(s), -coefficients.segment(rows.shells()[s].first, 2 * rows.shells()[s].l + 1), unseen,
          thread);
  });
  Matrix gradient = Matrix::Zero(count_of(basis.molecule()), 3);
  for (const Forces& own : forces) gradient += own.gradient(rows);
  return gradient;
}

Matrix LadderFit::gradient(const Matrix& orbitals) const {
  constexpr std::string_view work = "the gradient of exchange";
  const AuxiliaryRows& rows = space_.rows;
  const Index count = orbitals.cols();
  Matrix gradient = Matrix::Zero(context_.atom_count(), 3);
  if (count == 0) return gradient;
  const PairFit fit = products(orbitals, work, Action::none);
  const Index doubles =
      std::max(rows.size() * rows.size(), rows.most_rows() * count * (count + pairs_.functions()));
  const Budget::Claim memory =
      context_.budget().borrow(4 * pairs_.bytes() + 8 * static_cast<double>(doubles), work);
  auto forces = per_thread(Forces(rows.size(), context_.atom_count()));
  const std::vector<Slab> slabs = rows.slabs(context_.team());
  const MatrixOf<float>& coefficients = fit.products.patches[0].coefficients;
  add_products(pairs_, slabs, orbitals, coefficients, forces);
  add_metric(rows, slabs, metric_weights(count, coefficients), forces);
  for (const Forces& own : forces) gradient += own.gradient(rows);
  context_.team().sum(gradient);
  return gradient;
}

}  // namespace orthofit::inline ladders
