#include "ladders/ladder_fit.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// The body gets the integrals of one slab with one pair, their first row and column, and the thread.
template <class Body>
void for_each_block(const OrbitalPairs& pairs, const std::vector<AuxiliaryRows::Slab>& slabs,
                    const Body& body) {
  auto workspaces = per_thread<AuxiliaryRows::Workspace>();
  auto scratch = per_thread<Scratch>();
  parallel_for(pairs.pairs().size(), [&](int index, int thread) {
    const OrbitalPairs::Pair& pair = pairs.pairs()[index];
    for (const AuxiliaryRows::Slab& slab : slabs) {
      MatrixView block = scratch[thread].matrix(slab.rows, pair.charges.coefficients.cols());
      AuxiliaryRows::integrals(slab, pair.charges, block, workspaces[thread]);
      body(block, slab.first, pair.column, thread);
    }
  });
}

}  // namespace

LadderFit::Metric::Metric(const FitSpace& space, const Team& team) : space_(space), factor_(0) {
  if (space.whitening.size() != 0) return;
  factor_ = space.rows.metric(team);
  factor_.gather(team);
  for (Index i = 0; i < factor_.size(); ++i) factor_(i, i) += space.damping;
  if (!factor_.factorize(team)) throw Error("the metric of a ladder of Gaussians is not positive");
}

Vector LadderFit::Metric::solve(Eigen::Ref<Matrix> columns) const {
  if (factor_.size() == 0) {
    const Matrix white = space_.whitening * columns;
    columns.noalias() = space_.whitening.transpose() * white;
    return white.colwise().squaredNorm();
  }
  factor_.forward(columns);
  const Vector energies = columns.colwise().squaredNorm();
  factor_.backward(columns);
  return energies + space_.damping * columns.colwise().squaredNorm().transpose();
}

Index LadderFit::Metric::whiten(Eigen::Ref<Matrix> columns) const {
  if (factor_.size() == 0) {
    const Index rows = std::min(space_.whitening.rows(), columns.rows());
    columns.topRows(rows) = space_.whitening.topRows(rows) * columns;
    return rows;
  }
  factor_.forward(columns);
  return columns.rows();
}

Matrix LadderFit::Metric::unwhitened(Matrix columns) const {
  const Index rows = std::min(space_.whitening.rows(), columns.rows());
  if (factor_.size() == 0) return space_.whitening.topRows(rows).transpose() * columns.topRows(rows);
  factor_.backward(columns);
  return columns;
}

Matrix LadderFit::Metric::whitening(const Team& team) const {
  Matrix whitening = Matrix::Zero(factor_.size(), factor_.size());
  const auto [first, count] = team.part(factor_.size());
  whitening.diagonal().segment(first, count).setOnes();
  factor_.forward(whitening.middleCols(first, count));
  team.sum(whitening);
  return whitening;
}

LadderFit::LadderFit(Context context, FitSpace space, double threshold)
    : context_(std::move(context)),
      space_(std::move(space)),
      size_(space_.whitening.size() == 0 ? space_.rows.basis().size() : space_.whitening.rows()),
      pairs_(context_.basis(), threshold) {}

Vector LadderFit::coefficients(const Density& density) const {
  Vector weights = Vector::Zero(pairs_.columns());
  for (Index f = 0; f < pairs_.functions(); ++f) {
    for (const Link& link : pairs_.links(f)) weights[link.column] += density.matrix()(link.row, f);
  }
  auto sums = per_thread<Vector>(Vector::Zero(space_.rows.size()));
  for_each_block(pairs_, space_.rows.slabs(context_.team()),
                 [&](const MatrixView& block, Index row, Index column, int thread) {
                   sums[thread].segment(row, block.rows()) +=
                       block.lazyProduct(weights.segment(column, block.cols()));
                 });
  Vector result = sum_of(std::move(sums));
  context_.team().sum(result);
  static_cast<void>(Metric(space_, context_.team()).solve(result));
  return result;
}

Matrix LadderFit::potential(const Vector& coefficients) const {
  Vector values = Vector::Zero(pairs_.columns());
  for_each_block(pairs_, space_.rows.slabs(context_.team()),
                 [&](const MatrixView& block, Index row, Index column, int) {
                   values.segment(column, block.cols()) +=
                       block.transpose().lazyProduct(coefficients.segment(row, block.rows()));
                 });
  context_.team().sum(values);
  Matrix coulomb = Matrix::Zero(pairs_.functions(), pairs_.functions());
  for (Index f = 0; f < coulomb.cols(); ++f) {
    for (const Link& link : pairs_.links(f)) coulomb(link.row, f) = values[link.column];
  }
  return coulomb;
}

FittedDensities fitted_densities(const AuxiliaryRows& rows, MatrixOf<float> coefficients) {
  const Basis& auxiliary = rows.basis();
  FittedDensities fit{auxiliary, Vector(auxiliary.size()), std::vector<FittedDensities::Patch>(1), false};
  fit.patches[0].coefficients = std::move(coefficients);
  for (int s = 0; s < count_of(auxiliary.shells()); ++s) {
    for (int f = auxiliary.offset(s); f < auxiliary.offset(s + 1); ++f) {
      fit.patches[0].rows.push_back(rows.row(f));
      fit.scales[f] = rows.scale(s);
    }
  }
  return fit;
}

Matrix LadderFit::exchange(const Density& density) const {
  Matrix total = exchange_(density.factors());
  context_.team().sum(total);
  return total;
}

}  // namespace orthofit::inline ladders
