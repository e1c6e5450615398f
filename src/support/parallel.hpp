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

/// Sets the calling thread's number of threads until the end of the scope. Zero changes nothing.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ~ThreadScope();
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_team_;
  int previous_grant_;
  BlasScope blas_;
};

/// The most that work at once. While other programs crowd the cores, fewer do.
int thread_count();

/// From now on the first thread of each loop calls this between its tasks, some ten times a second. It may
/// throw, which ends the call.
void set_interruption(void (*check)());

/// The untyped form of parallel_for.
void run_in_parallel(int count, const void* body, void (*call)(const void*, int, int));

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
  run_in_parallel(total, &body, [](const void* own, int index, int thread) {
    (*static_cast<const Body*>(own))(index, thread);
  });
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
