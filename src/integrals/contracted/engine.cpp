#include "integrals/contracted/engine.hpp"

#include <algorithm>
#include <cmath>

#include "integrals/contracted/kernels.hpp"
#include "orbitals/point_kernels.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline contracted {
namespace {

/// Batches that share one sum in the precision of the kernels.
constexpr int batches_per_sum = 16;

/// Calls body(l, its first function, its first term, rungs) for each l of each ladder.
template <class Body>
void for_each_degree(const Ladders& ladders, const Body& body) {
  int function = 0;
  int term = 0;
  for (const Ladder& ladder : ladders) {
    for (int l = 0; l <= ladder.degree(); ++l) {
      const int rungs = ladder.ranges[l].size();
      body(l, function, term, rungs);
      function += (2 * l + 1) * rungs;
      term += 2 * cartesian_count(l) * rungs;
    }
  }
}

std::vector<int> term_offsets(const Ladders& ladders) {
  std::vector<int> offsets{0};
  for (const Ladder& ladder : ladders) offsets.push_back(offsets.back() + term_count(ladder));
  return offsets;
}

Vector to_terms(const Ladders& ladders, const Vector& coefficients) {
  Vector terms(term_offsets(ladders).back());
  for_each_degree(ladders, [&](int l, int function, int term, int rungs) {
    MatrixView table(&terms[term], 2 * rungs, cartesian_count(l));
    table.topRows(rungs) = ConstMatrixView(&coefficients[function], 2 * l + 1, rungs)
                               .transpose()
                               .lazyProduct(from_cartesian(l, true).transpose());
    table.bottomRows(rungs) = table.topRows(rungs);
    for (int e = 2 * rungs - 2; e >= rungs; --e) table.row(e) += table.row(e + 1);
  });
  return terms;
}

/// The transpose of to_terms.
Vector from_terms(const Ladders& ladders, Vector terms) {
  Vector result(ladder_offsets(ladders).back());
  for_each_degree(ladders, [&](int l, int function, int term, int rungs) {
    MatrixView table(&terms[term], 2 * rungs, cartesian_count(l));
    for (int e = rungs + 1; e < 2 * rungs; ++e) table.row(e) += table.row(e - 1);
    table.topRows(rungs) += table.bottomRows(rungs);
    MatrixView(&result[function], 2 * l + 1, rungs) =
        table.topRows(rungs).lazyProduct(from_cartesian(l, true)).transpose();
  });
  return result;
}

}  // namespace

template <class T>
ThreeCentreEngine<T>::ThreeCentreEngine(const Basis& basis, double threshold, double cache_bytes, Part part)
    : part_(std::move(part)),
      size_(basis.size()),
      threshold_(threshold),
      atoms_(std::make_unique<std::vector<AtomPrimitives>>(atom_primitives(basis))),
      pairs_(make_stripes(*atoms_, threshold, part_)) {
  while (cache_bytes > 0 && cache_.size() < pairs_.size()) {
    PairStripe<T> stripe(*atoms_, pairs_[cache_.size()], threshold);
    cache_bytes -= stripe.bytes();
    if (cache_bytes < 0) break;
    bytes_ += stripe.bytes();
    cache_.push_back(std::move(stripe));
  }
}

template <class T>
template <class Body>
void ThreeCentreEngine<T>::for_each_stripe(const Body& body) const {
  for (const PairStripe<T>& stripe : cache_) body(stripe);
  for (std::size_t s = cache_.size(); s < pairs_.size(); ++s)
    body(PairStripe<T>(*atoms_, pairs_[s], threshold_));
}

template <class T>
Vector ThreeCentreEngine<T>::project(const Ladders& ladders, const MatrixRef& density) const {
  const std::vector<int> offsets = term_offsets(ladders);
  const double largest = std::max(max_abs(density), 1e-100);
  auto sums = per_thread<Vector>(Vector::Zero(offsets.back()));
  auto workspaces = per_thread<std::vector<Lanes<T>>>();
  std::vector<Lanes<T>> blocks;
  std::vector<Lanes<T>> series;
  for_each_stripe([&](const PairStripe<T>& stripe) {
    // Spare lanes have no weight, so any finite number will do in them.
    blocks.resize(std::max(count_of(blocks), stripe.block_size()));
    series.resize(std::max(count_of(series), stripe.series_size()));
    stripe.import_density(density, 1 / largest, blocks.data());
    const std::span batches(stripe.batches());
    parallel_for(batches.size(), [&](int b, int thread) {
      PairKernels<T>::expand(batches[b], &blocks[batches[b].block], &series[batches[b].series],
                             workspaces[thread]);
    });
    const int groups = (count_of(batches) + batches_per_sum - 1) / batches_per_sum;
    parallel_for(groups * count_of(ladders), [&](int task, int thread) {
      const int a = task % count_of(ladders);
      if (ladders[a].ranges.empty()) return;
      const auto rest = batches.subspan(task / count_of(ladders) * batches_per_sum);
      LadderKernels<T>::project(rest.first(std::min(count_of(rest), batches_per_sum)), series.data(),
                                ladders[a], &sums[thread][offsets[a]], workspaces[thread]);
    });
  });
  return largest * from_terms(ladders, sum_of(std::move(sums)));
}

template <class T>
Matrix ThreeCentreEngine<T>::potential(const Ladders& ladders, const Vector& coefficients) const {
  const double largest = std::max(max_abs(coefficients), 1e-100);
  const Eigen::Matrix<T, Eigen::Dynamic, 1> terms =
      to_terms(ladders, coefficients / largest).template cast<T>();
  Matrix result = Matrix::Zero(size_, size_);
  auto workspaces = per_thread<std::vector<Lanes<T>>>();
  auto series = per_thread(std::vector<Lanes<T>>(monomial_count(2 * max_orbital_l)));
  std::vector<Lanes<T>> blocks;
  for_each_stripe([&](const PairStripe<T>& stripe) {
    blocks.resize(std::max(count_of(blocks), stripe.block_size()));
    parallel_for(stripe.batches().size(), [&](int b, int thread) {
      const PairBatch<T>& batch = stripe.batches()[b];
      LadderKernels<T>::potential(batch, ladders, terms.data(), series[thread].data(), workspaces[thread]);
      PairKernels<T>::integrate(batch, series[thread].data(), &blocks[batch.block], workspaces[thread]);
    });
    stripe.export_integrals(blocks.data(), largest, result);
  });
  return result;
}

template class ThreeCentreEngine<float>;
template class ThreeCentreEngine<double>;

// The largest numbers are the G_n, of the size (2 alpha)^(n + 1/2), where alpha is below both exponents.
bool fits_single_precision(const Basis& basis, const Ladders& ladders) {
  std::array<double, max_orbital_l + 1> orbitals{};
  for (const Shell& shell : basis.shells()) {
    for (const double exponent : shell.exponents)
      orbitals.at(shell.l) = std::max(orbitals.at(shell.l), exponent);
  }
  std::array<double, max_ladder_l + 1> rungs{};
  for (const Ladder& ladder : ladders) {
    for (int l = 0; l <= ladder.degree(); ++l)
      rungs.at(l) = std::max(rungs.at(l), ladder.exponents[ladder.ranges[l].last - 1]);
  }
  double largest = 0;
  for (int a = 0; a <= basis.max_l(); ++a) {
    for (int b = 0; b <= a; ++b) {
      for (int l = 0; l <= max_ladder_l; ++l)
        largest = std::max(
            largest, std::pow(2 * std::min(orbitals.at(a) + orbitals.at(b), rungs.at(l)), a + b + l + 0.5));
    }
  }
  return largest < 1e32;
}

}  // namespace orthofit::inline contracted
