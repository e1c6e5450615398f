#include "ladders/pair_fit.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// Added to the metric's diagonal of ones. It keeps the coefficients small enough for single precision.
constexpr double pair_damping = 1e-10;

constexpr Index least_batch = 6;
/// A longer batch gains little time, so ranks do not spend on one the memory that their sharing has freed.
constexpr Index ample_batch = 48;
/// The metric is solved for this many products at a time.
constexpr Index chunk_products = 128;

double fixed_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals) {
  const Index doubles =
      rows.most_rows() * pairs.columns() + thread_count() * orbitals * (rows.size() + pairs.functions());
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
Vector solve(const PackedCholesky& metric, Matrix& products, const Team& team) {
  const auto [first, count] = team.part(products.cols());
  Vector energies = Vector::Zero(products.cols());
  const Index chunks = round_up((count + chunk_products - 1) / chunk_products, thread_count());
  parallel_for(chunks, [&, first = first, count = count](Index chunk, int) {
    const Index from = first + chunk * count / chunks;
    auto own = products.middleCols(from, first + (chunk + 1) * count / chunks - from);
    metric.forward(own);
    auto energy = energies.segment(from, own.cols());
    energy = own.colwise().squaredNorm();
    metric.backward(own);
    energy += pair_damping * own.colwise().squaredNorm().transpose();
  });
  products.leftCols(first).setZero();
  products.rightCols(products.cols() - first - count).setZero();
  team.sum(products);
  team.sum(energies);
  return energies;
}

}  // namespace

double least_pair_fit_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals, int ranks) {
  return fixed_bytes(pairs, rows, orbitals) + static_cast<double>(std::min(least_batch, orbitals)) *
                                                  bytes_per_orbital(pairs, rows, orbitals, ranks);
}

PairFit fit_pairs(const OrbitalPairs& pairs, const AuxiliaryRows& rows, const Matrix& orbitals, double memory,
                  const Team& team) {
  const Index n = orbitals.rows();
  const Index count = orbitals.cols();
  if (count == 0) return {0, orbitals};
  const auto index = [&](Index i, Index j) { return product_index(i, j, count); };
  const Index most = batch_size(pairs, rows, count, memory, team.size());
  const Index batches = (count + most - 1) / most;

  const PackedCholesky metric = rows.metric_factor(pair_damping, team);
  const std::vector<AuxiliaryRows::Slab> slabs = rows.slabs(team);
  const Index height = rows_of(slabs);
  PairFit fit{.coefficients = large_matrix<float>(rows.size(), index(count, count))};
  Matrix integrals;
  Matrix half = large_matrix<double>(height, (count + batches - 1) / batches * n);
  auto actions = per_thread<Matrix>(Matrix::Zero(n, count));
  for (Index batch = 0; batch < batches; ++batch) {
    const Index first = batch * count / batches;
    const Index last = (batch + 1) * count / batches;
    half_transform<double>(pairs, slabs, orbitals.middleCols(first, last - first).transpose(), half.data(),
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
      const Matrix own = half_of(i) * orbitals.rightCols(count - i);
      auto place = products.middleCols(index(i, i) - start, count - i);
      place.setZero();
      for (Index row = 0; const AuxiliaryRows::Slab& slab : slabs) {
        place.middleRows(slab.first, slab.rows) = own.middleRows(row, slab.rows);
        row += slab.rows;
      }
    });
    team.sum(products);
    const Vector energies = solve(metric, products, team);
    fit.coefficients.middleCols(start, products.cols()) = rounded<float>(products);
    fit.trace += 2 * energies.sum();
    for (Index i = first; i < last; ++i) fit.trace -= energies[index(i, i) - start];
    parallel_for(last - first, [&](Index k, int thread) {
      Matrix partners(height, count);
      for (Index row = 0; const AuxiliaryRows::Slab& slab : slabs) {
        for (Index j = 0; j < count; ++j)
          partners.col(j).segment(row, slab.rows) =
              fit.coefficients.col(index(first + k, j)).segment(slab.first, slab.rows).cast<double>();
        row += slab.rows;
      }
      actions[thread].noalias() += half_of(first + k).transpose() * partners;
    });
  }
  fit.action = sum_of(std::move(actions));
  team.sum(fit.action);
  return fit;
}

}  // namespace orthofit::inline ladders
