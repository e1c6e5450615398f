// The inner loops of the three-centre engine, for float and double, chosen at run time like those of
// support/kernels.hpp. A potential near a pair is held as the coefficients of its Taylor series, by
// monomial_index; a density is held as the weights of those coefficients in its energy.
#pragma once

#include <span>

#include "integrals/contracted/ladder.hpp"
#include "integrals/contracted/pair_batch.hpp"

namespace orthofit::inline contracted {

/// The kernels take a ladder's coefficients as terms. For each monomial, in order, there is one for each rung
/// of its l, and then one for each of those rungs that stands for it and all tighter ones as a point.
inline int term_count(const Ladder& ladder) {
  int count = 0;
  for (int l = 0; l <= ladder.degree(); ++l) count += 2 * cartesian_count(l) * ladder.ranges[l].size();
  return count;
}

template <class T>
struct LadderKernels {
  /// The potential of all ladders near one batch. `terms` holds one ladder after another.
  static void potential(const PairBatch<T>& batch, const Ladders& ladders, const T* terms, Lanes<T>* series,
                        std::vector<Lanes<T>>& workspace);

  /// The transpose, for one ladder: adds to its terms. Each batch reads its own part of `series`.
  static void project(std::span<const PairBatch<T>> batches, const Lanes<T>* series, const Ladder& ladder,
                      double* terms, std::vector<Lanes<T>>& workspace);
};

template <class T>
struct PairKernels {
  /// From the series of a potential to its integrals with each pair of monomials.
  static void integrate(const PairBatch<T>& batch, const Lanes<T>* series, Lanes<T>* block,
                        std::vector<Lanes<T>>& workspace);

  /// The transpose: from the coefficients of the pairs of monomials to the series.
  static void expand(const PairBatch<T>& batch, const Lanes<T>* block, Lanes<T>* series,
                     std::vector<Lanes<T>>& workspace);
};

}  // namespace orthofit::inline contracted
