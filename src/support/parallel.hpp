// Threads. All parallel work goes through parallel_for; the BLAS runs serially inside it, and outside it
// too unless it shares our pool of threads, so the two never compete for cores.
#pragma once

#include <omp.h>

#include <atomic>
#include <cstddef>
#include <exception>
#include <vector>

#include "support/blas.hpp"

namespace orthofit::inline support {

/// Sets the calling thread's OpenMP team size until the end of the scope. Zero changes nothing.
class ThreadScope {
 public:
  explicit ThreadScope(int threads)
      : previous_(omp_get_max_threads()), blas_(threads > 0 ? threads : previous_) {
    if (threads > 0) omp_set_num_threads(threads);
  }
  ~ThreadScope() { omp_set_num_threads(previous_); }
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_;
  BlasScope blas_;
};

inline int thread_count() { return omp_get_max_threads(); }

/// Calls body(index, thread) for each index below count, handing the indices out in rising order.
/// The first exception is rethrown in the caller. Of nested loops, the outermost with more than one index
/// gets the threads.
template <class Count, class Body>
void parallel_for(Count count, const Body& body) {
  const auto total = static_cast<int>(count);
  if (total <= 1 || omp_in_parallel() != 0) {
    for (int index = 0; index < total; ++index) body(index, 0);
    return;
  }
  std::atomic<int> next = 0;
  std::exception_ptr failure;
#pragma omp parallel
  try {
    const BlasScope serial(1);
    const int thread = omp_get_thread_num();
    for (int index = next++; index < total; index = next++) body(index, thread);
  } catch (...) {
    next = total;
#pragma omp critical(orthofit_failure)
    if (!failure) failure = std::current_exception();
  }
  if (failure) std::rethrow_exception(failure);
}

/// One copy of the value for each thread of a parallel_for.
template <class T>
std::vector<T> per_thread(const T& value = {}) {
  return std::vector<T>(thread_count(), value);
}

/// The sum of per-thread accumulators.
template <class T>
T sum_of(std::vector<T>&& parts) {
  for (std::size_t i = 1; i < parts.size(); ++i) parts.front() += parts[i];
  return std::move(parts.front());
}

}  // namespace orthofit::inline support
