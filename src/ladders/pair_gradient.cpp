// With c the coefficients, b = (P|ij) and M the metric, tr(DK)/2 = sum_ij (c b - c M c/2), which is
// stationary in c. So only the integrals are differentiated.
#include "integrals/pairs/hermite.hpp"
#include "ladders/ladder_fit.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

using Slab = AuxiliaryRows::Slab;

/// For each derivative of a Gaussian, the index of its derivatives by x, y and z.
const std::vector<std::array<int, 3>>& raised() {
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

/// One thread's sums.
class Forces {
 public:
  Forces(Index rows, int atoms) : by_row_(Matrix::Zero(rows, 3)), by_atom_(Matrix::Zero(atoms, 3)) {}

  /// Differentiates sum weights(P, f) (P|f) by the centres of the rows, and returns its derivative by a shift
  /// of the charges. Unless `seen` is empty, adds sum_P weights(P, f) (P|derivative t) to its entry (f, t).
  Point add(const Slab& slab, const Charges& charges, const MatrixRef& weights, Matrix& seen) {
    const Index terms = monomial_count(charges.degree);
    MatrixView shift = scratch_[0].matrix(slab.rows, 3);
    MatrixView mixed = scratch_[1].matrix(slab.rows, terms);
    MatrixView transposed = scratch_[2].matrix(seen.rows(), slab.rows);
    shift.setZero();
    if (seen.size() != 0) {
      transposed.setZero();
      transposed.topRows(weights.cols()) = weights.transpose();
    }
    for (Index g = 0; g < count_of(charges.gaussians); ++g) {
      const auto values =
          AuxiliaryRows::hermite(slab, {&charges.gaussians[g], 1}, charges.degree + 1, workspace_);
      multiply(weights, charges.coefficients.middleRows(g * terms, terms).transpose(), mixed);
      for (Index t = 0; t < terms; ++t) {
        for (int axis = 0; axis < 3; ++axis)
          shift.col(axis) += mixed.col(t).cwiseProduct(values.col(raised()[t].at(axis)));
      }
      if (seen.size() != 0)
        multiply(transposed, values, seen.middleCols(g * values.cols(), values.cols()), Store::add);
    }
    by_row_.middleRows(slab.first, slab.rows) -= shift;
    return shift.colwise().sum();
  }

  /// Corrects for the first block of a pair, which has so far moved with the second. `seen` is that of add(),
  /// transposed.
  void part(const BlockPair& pair, const Matrix& seen) {
    const Point derivative =
        Point::NullaryExpr([&](Index axis) { return dot(pair.expand(static_cast<int>(axis)), seen); });
    add(pair.one.atom, derivative);
    add(pair.other.atom, -derivative);
  }

  void add(int atom, const Point& derivative) { by_atom_.row(atom) += derivative; }
  MatrixView weights(Index rows, Index columns) { return scratch_[3].matrix(rows, columns); }

  [[nodiscard]] Matrix gradient(const AuxiliaryRows& rows) const {
    Matrix sum = by_atom_;
    for (const AuxiliaryRows::Source& shell : rows.shells()) {
      for (int m = 0; m <= 2 * shell.l; ++m) sum.row(shell.atom) += by_row_.row(rows.row(shell.first + m));
    }
    return sum;
  }

 private:
  Matrix by_row_;
  Matrix by_atom_;
  AuxiliaryRows::Workspace workspace_;
  std::array<Scratch, 4> scratch_;
};

void add_products(const OrbitalPairs& pairs, const std::vector<Slab>& slabs, const Matrix& orbitals,
                  const MatrixOf<float>& coefficients, std::vector<Forces>& forces) {
  const Index count = orbitals.cols();
  const std::vector<OrbitalPairs::Pair>& list = pairs.pairs();
  std::vector<Matrix> seen(list.size());
  for (int p = 0; p < count_of(list); ++p) {
    const Charges& charges = list[p].charges;
    if (list[p].one.atom == list[p].other.atom) continue;
    seen[p].setZero(round_up(charges.coefficients.cols(), kernel_width),
                    Index{count_of(charges.gaussians)} * monomial_count(charges.degree + 1));
  }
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
  parallel_for(list.size(), [&](int p, int thread) {
    if (seen[p].size() != 0)
      forces[thread].part(list[p], seen[p].topRows(list[p].charges.coefficients.cols()).transpose());
  });
}

/// The metric is symmetric, so the derivative by the centres of its rows is half of the whole.
void add_metric(const AuxiliaryRows& rows, const std::vector<Slab>& slabs, Index count,
                const MatrixOf<float>& coefficients, std::vector<Forces>& forces) {
  Matrix outer = Matrix::Zero(rows.size(), rows.size());
  for (Index i = 0; i < count; ++i) {
    Matrix own = coefficients.middleCols(product_index(i, i, count), count - i).cast<double>();
    own.col(0) *= std::sqrt(0.5);
    outer.selfadjointView<Eigen::Lower>().rankUpdate(own, -2);
  }
  outer.triangularView<Eigen::StrictlyUpper>() = outer.transpose();
  parallel_for(rows.basis().shells().size(), [&](int shell, int thread) {
    const Charges charges = rows.charges(shell);
    Matrix weights(rows.size(), charges.coefficients.cols());
    for (int m = 0; m < weights.cols(); ++m)
      weights.col(m) = outer.col(rows.row(rows.basis().offset(shell) + m));
    Matrix unseen;
    for (const Slab& slab : slabs)
      forces[thread].add(slab, charges, weights.middleRows(slab.first, slab.rows), unseen);
  });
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
  add_products(pairs_, slabs, orbitals, fit.products.coefficients, forces);
  add_metric(rows, slabs, count, fit.products.coefficients, forces);
  for (const Forces& own : forces) gradient += own.gradient(rows);
  context_.team().sum(gradient);
  return gradient;
}

}  // namespace orthofit::inline ladders
