// Ranks as threads of one process, for tests and measurements that need no MPI.
#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <future>
#include <mutex>
#include <span>
#include <stdexcept>
#include <vector>

#include "orthofit/support/ranks.hpp"

namespace orthofit {

class ThreadRanks {
 public:
  /// A rank that waits longer than `patience` for a sum throws, where MPI would hang.
  explicit ThreadRanks(int count, std::chrono::seconds patience = std::chrono::seconds(100))
      : arrays_(count), patience_(patience) {}

  /// Calls body(ranks) on each rank, and returns the results by rank.
  template <class Body>
  auto run(const Body& body) {
    const auto count = static_cast<int>(arrays_.size());
    using Result = decltype(body(Ranks()));
    std::vector<std::future<Result>> futures;
    futures.reserve(count);
    for (int rank = 0; rank < count; ++rank) {
      const auto call = [this, rank](double* values, int size) { sum(rank, {values, values + size}); };
      futures.push_back(std::async(std::launch::async, body, Ranks{rank, count, call}));
    }
    std::vector<Result> results;
    results.reserve(count);
    for (auto& future : futures) results.push_back(future.get());
    return results;
  }

 private:
  void sum(int rank, std::span<double> values) {
    std::unique_lock lock(mutex_);
    arrays_[rank] = values;
    if (++waiting_ < arrays_.size()) {
      if (!done_.wait_for(lock, patience_, [this, round = round_] { return round_ != round; }))
        throw std::logic_error("a rank waits in vain");
      return;
    }
    std::vector<double> total(values.size());
    for (const std::span<double> array : arrays_) {
      if (array.size() != total.size()) throw std::logic_error("the ranks sum arrays of different lengths");
      std::transform(array.begin(), array.end(), total.begin(), total.begin(), std::plus());
    }
    for (const std::span<double> array : arrays_) std::ranges::copy(total, array.begin());
    waiting_ = 0;
    ++round_;
    done_.notify_all();
  }

  std::vector<std::span<double>> arrays_;
  std::chrono::seconds patience_;
  std::mutex mutex_;
  std::condition_variable done_;
  std::size_t waiting_ = 0;
  long round_ = 0;
};

}  // namespace orthofit
