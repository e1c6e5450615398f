#include "fit/exchange/pair_fit.hpp"

#include "support/parallel.hpp"

namespace orthofit {
namespace {

/// Added to the metric's diagonal of ones. It keeps the coefficients small enough for single precision.
constexpr double pair_damping = 1e-10;

constexpr Index least_batch = 6;
/// The metric is solved for this many products at a time.
constexpr Index chunk_products = 128;

double fixed_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals) {
  const Index doubles =
      rows.most_rows() * pairs.columns() + thread_count() * orbitals * (rows.size() + pairs.functions());
  return pairs.bytes() + PackedCholesky::bytes_needed(rows.size()) +
         static_cast<double>(8 * doubles + 2 * rows.size() * orbitals * (orbitals + 1));
}

double bytes_per_orbital(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals) {
  return static_cast<double>(8 * rows.size() * (pairs.functions() + orbitals));
}

}  // namespace

double least_pair_fit_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, Index orbitals) {
  return fixed_bytes(pairs, rows, orbitals) +
         static_cast<double>(std::min(least_batch, orbitals)) * bytes_per_orbital(pairs, rows, orbitals);
}

PairFit fit_pairs(const OrbitalPairs& pairs, const AuxiliaryRows& rows, const Matrix& orbitals,
                  double memory) {
  const Index n = orbitals.rows();
  const Index count = orbitals.cols();
  if (count == 0) return {0, orbitals};
  const auto index = [&](Index i, Index j) { return product_index(i, j, count); };
  const double room = (memory - fixed_bytes(pairs, rows, count)) / bytes_per_orbital(pairs, rows, count);
  const Index most = std::max(static_cast<Index>(std::min(room, static_cast<double>(count))), least_batch);
  const Index batches = (count + most - 1) / most;

  const PackedCholesky metric = rows.metric_factor(pair_damping);
  PairFit fit{.coefficients = large_matrix<float>(rows.size(), index(count, count))};
  Matrix slab;
  Matrix half = large_matrix<double>(rows.size(), (count + batches - 1) / batches * n);
  auto actions = per_thread<Matrix>(Matrix::Zero(n, count));
  for (Index batch = 0; batch < batches; ++batch) {
    const Index first = batch * count / batches;
    const Index last = (batch + 1) * count / batches;
    half_transform<double>(pairs, rows, orbitals.middleCols(first, last - first).transpose(), half.data(),
                           slab);
    const auto half_of = [&](Index i) {
      return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
          &half(0, i - first), rows.size(), n, Eigen::OuterStride<>(rows.size() * (last - first)));
    };
    const Index start = index(first, first);
    Matrix products = large_matrix<double>(rows.size(), index(last, last) - start);
    parallel_for(last - first, [&](Index k, int) {
      const Index i = first + k;
      products.middleCols(index(i, i) - start, count - i).noalias() =
          half_of(i) * orbitals.rightCols(count - i);
    });
    Vector energies(products.cols());
    const Index chunks = round_up((products.cols() + chunk_products - 1) / chunk_products, thread_count());
    parallel_for(chunks, [&](Index chunk, int) {
      const Index from = chunk * products.cols() / chunks;
      auto own = products.middleCols(from, (chunk + 1) * products.cols() / chunks - from);
      metric.forward(own);
      auto energy = energies.segment(from, own.cols());
      energy = own.colwise().squaredNorm();
      metric.backward(own);
      energy += pair_damping * own.colwise().squaredNorm().transpose();
      fit.coefficients.middleCols(start + from, own.cols()) = rounded<float>(own);
    });
    fit.trace += 2 * energies.sum();
    for (Index i = first; i < last; ++i) fit.trace -= energies[index(i, i) - start];
    parallel_for(last - first, [&](Index k, int thread) {
      Matrix partners(rows.size(), count);
      for (Index j = 0; j < count; ++j)
        partners.col(j) = fit.coefficients.col(index(first + k, j)).cast<double>();
      actions[thread].noalias() += half_of(first + k).transpose() * partners;
    });
  }
  fit.action = sum_of(std::move(actions));
  return fit;
}

}  // namespace orthofit
