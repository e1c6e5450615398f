// Several processes that share the work of one fit. The library links no MPI; the host lends it one sum:
//
//   const orthofit::Ranks ranks{rank, count, [](double* values, int size) {
//     MPI_Allreduce(MPI_IN_PLACE, values, size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
//   }};
//
// Every rank then makes the same calls in the same order, from one thread at a time, and gets the same
// results. An error on any rank is thrown on all of them.
#pragma once

#include <functional>

namespace orthofit {

/// The place of this process among those that share a fit.
struct Ranks {
  int rank = 0;   ///< Of this process, from zero.
  int count = 1;  ///< The number of ranks.
  /// Replaces each value by its sum over the ranks, with the same bits on all. It runs on the thread that has
  /// called the library, and may throw.
  std::function<void(double* values, int size)> sum = {};
};

}  // namespace orthofit
