// The ranks share out the rows, and for the solve the products.
#include <utility>

#include "ladders/ladder_fit.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

constexpr Index least_batch = 6;
/// A longer batch gains little time, so ranks do not spend on one the memory that their sharing has freed.
constexpr Index ample_batch = 48;
/// The metric is solved for this many products at a time.
constexpr Index chunk_products = 128;

double fixed_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals) {
  const Index doubles = rows.most_rows() * pairs.columns() +
                        thread_count() * (orbitals * rows.size() + pairs.functions() * pairs.functions());
  return pairs.bytes() + PackedCholesky::bytes_needed(rows.size()) +
         static_cast<double>(8 * doubles + 2 * rows.size() * orbitals * (orbitals + 1));
}

double bytes_per_orbital(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals, int ranks) {
  const Index own = std::min(rows.size() / ranks + rows.most_rows(), rows.size());
  return static_cast<double>(8 * (own * pairs.functions() + rows.size() * orbitals));
}

Index batch_size(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals, double memory,
                 int ranks) {
  const auto room = [&](int sharers) {
    const double spare = memory - fixed_bytes(pairs, rows, orbitals);
    return static_cast<Index>(std::clamp(spare / bytes_per_orbital(pairs, rows, orbitals, sharers), 0.0,
                                         static_cast<double>(orbitals)));
  };
  return std::max({room(1), std::min(room(ranks), ample_batch), least_batch});
}

/// Turns the integrals of products (columns) into their coefficients, and returns the energy of each.
Vector solve(const auto& metric, Matrix& products, const Team& team) {
  const auto [first, count] = team.part(products.cols());
  Vector energies = Vector::Zero(products.cols());
  const Index chunks = round_up((count + chunk_products - 1) / chunk_products, thread_count());
  parallel_for(chunks, [&, first = first, count = count](Index chunk, int) {
    const Index from = first + chunk * count / chunks;
    auto own = products.middleCols(from, first + (chunk + 1) * count / chunks - from);
    energies.segment(from, own.cols()) = metric.solve(own);
  });
  products.leftCols(first).setZero();
  products.rightCols(products.cols() - first - count).setZero();
  team.sum(products);
  team.sum(energies);
  return energies;
}

/// Adds the K of `count` orbitals to the upper triangles. `half` holds this rank's rows of (P|i mu), orbital
/// under orbital, and is lost.
void add_squares(const auto& metric, const std::vector<AuxiliaryRows::Slab>& slabs, Index rows,
                 MatrixView half, Index count, const Team& team, std::vector<Matrix>& sums) {
  const Index height = half.rows() / count;
  const auto add = [&](Eigen::Ref<Matrix> block, int thread) {
    sums[thread].selfadjointView<Eigen::Upper>().rankUpdate(block.topRows(metric.whiten(block)).transpose());
  };
  if (team.alone())
    return parallel_for(count,
                        [&](Index i, int thread) { add(half.middleRows(i * height, height), thread); });
  Matrices own;
  for (Index i = 0; i < count; ++i) {
    Matrix block = Matrix::Zero(rows, half.cols());
    for (Index row = i * height; const AuxiliaryRows::Slab& slab : slabs)
      block.middleRows(slab.first, slab.rows) =
          half.middleRows(std::exchange(row, row + slab.rows), slab.rows);
    team.sum(block);
    if (i % team.size() == team.rank()) own.push_back(std::move(block));
    if ((i + 1) % (Index{team.size()} * thread_count()) != 0 && i + 1 < count) continue;
    parallel_for(own.size(), [&](int k, int thread) { add(own[k], thread); });
    own.clear();
  }
}

}  // namespace

PairFit LadderFit::products(const Matrix& orbitals, std::string_view work, Action action) const {
  const AuxiliaryRows& rows = space_.rows;
  const Team& team = context_.team();
  const Index n = orbitals.rows();
  const Index count = orbitals.cols();
  if (count == 0) return {0, Matrix::Zero(n, action == Action::whole ? n : 0), densities({})};
  const auto index = [&](Index i, Index j) { return product_index(i, j, count); };
  const Index most = batch_size(pairs_, rows, count, context_.budget().room(), team.size());
  const Index batches = (count + most - 1) / most;

  const Index longest = (count + batches - 1) / batches;
  Budget::Claim working = context_.budget().borrow(
      fixed_bytes(pairs_, rows, count) +
          static_cast<double>(longest) * bytes_per_orbital(pairs_, rows, count, team.size()),
      work);
  const Metric metric(space_, team);
  const std::vector<AuxiliaryRows::Slab> slabs = rows.slabs(team);
  const Index height = rows_of(slabs);
  PairFit fit{0, {}, densities(large_matrix<float>(rows.size(), index(count, count)))};
  MatrixOf<float>& coefficients = fit.products.patches[0].coefficients;
  Matrix integrals;
  Matrix half = large_matrix<double>(height, longest * n);
  auto actions = per_thread<Matrix>(Matrix::Zero(n, action == Action::whole ? n : count));
  for (Index batch = 0; batch < batches; ++batch) {
    const Index first = batch * count / batches;
    const Index last = (batch + 1) * count / batches;
    half_transform<double>(pairs_, slabs, orbitals.middleCols(first, last - first).transpose(), half.data(),
                           integrals);
    if (batch + 1 == batches) integrals = Matrix();
    const auto half_of = [&](Index i) {
      return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(half.data() + (i - first) * height, height, n,
                                                               Eigen::OuterStride<>(height * (last - first)));
    };
    const Index start = index(first, first);
    Matrix products = large_matrix<double>(rows.size(), index(last, last) - start);
    parallel_for(last - first, [&](Index k, int) {
      const Index i = first + k;
      auto place = products.middleCols(index(i, i) - start, count - i);
      if (team.alone())
        return static_cast<void>(place.noalias() = half_of(i) * orbitals.rightCols(count - i));
      const Matrix own = half_of(i) * orbitals.rightCols(count - i);
      place.setZero();
      for (Index row = 0; const AuxiliaryRows::Slab& slab : slabs) {
        place.middleRows(slab.first, slab.rows) = own.middleRows(row, slab.rows);
        row += slab.rows;
      }
    });
    team.sum(products);
    const Vector energies = solve(metric, products, team);
    coefficients.middleCols(start, products.cols()) = rounded<float>(products);
    fit.trace += 2 * energies.sum();
    for (Index i = first; i < last; ++i) fit.trace -= energies[index(i, i) - start];
    if (action == Action::whole)
      add_squares(metric, slabs, rows.size(), {half.data(), height * (last - first), n}, last - first, team,
                  actions);
    parallel_for(action == Action::occupied ? last - first : 0, [&](Index k, int thread) {
      Matrix partners(height, count);
      for (Index row = 0; const AuxiliaryRows::Slab& slab : slabs) {
        for (Index j = 0; j < count; ++j)
          partners.col(j).segment(row, slab.rows) =
              coefficients.col(index(first + k, j)).segment(slab.first, slab.rows).cast<double>();
        row += slab.rows;
      }
      actions[thread].noalias() += half_of(first + k).transpose() * partners;
    });
  }
  fit.action = sum_of(std::move(actions));
  team.sum(fit.action);
  if (action == Action::whole) fit.action.triangularView<Eigen::StrictlyLower>() = fit.action.transpose();
  working.reset();
  fit.memory = context_.budget().borrow(4.0 * static_cast<double>(coefficients.size()), work);
  return fit;
}

}  // namespace orthofit::inline ladders
