#include "support/parallel.hpp"

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstdint>
#include <mutex>

namespace orthofit::inline support {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

/// OpenMP's threads spin while they wait for each other. Where one of them has to share its core, each loop
/// therefore lasts a time slice of the system, and a smaller team is faster.
class Crowding {
 public:
  [[nodiscard]] int team(int granted) const {
    return Clock::now() < until_ ? std::clamp(limit_, 1, granted) : granted;
  }

  /// `lost` is the time in which a thread of that loop was neither at work nor free to wait.
  void record(int team, Clock::duration lost) {
    late_ = static_cast<std::uint16_t>(late_ << 1U | (lost > late_by ? 1U : 0U));
    if (std::popcount(late_) < most_late) return;
    const auto now = Clock::now();
    pause_ = now < until_ + pause_ ? std::min(2 * pause_, longest_pause) : shortest_pause;
    until_ = now + pause_;
    limit_ = team / 2;
    late_ = 0;
  }

 private:
  static constexpr auto late_by = std::chrono::microseconds(1500);
  static constexpr int most_late = 4;  ///< Of the last sixteen loops.
  static constexpr milliseconds shortest_pause{150};
  static constexpr milliseconds longest_pause{2400};

  std::uint16_t late_ = 0;
  int limit_ = 1;
  milliseconds pause_ = shortest_pause;
  Clock::time_point until_;
};

thread_local Crowding crowding;
thread_local int grant = 0;  // Outside all scopes, OpenMP's number counts.
std::atomic<void (*)()> interruption = nullptr;

void check_for_interruption() {
  thread_local Clock::time_point next;
  const auto check = interruption.load(std::memory_order_relaxed);
  if (check == nullptr || Clock::now() < next) return;
  next = Clock::now() + milliseconds(100);
  check();
}

}  // namespace

ThreadScope::ThreadScope(int threads)
    : previous_team_(omp_get_max_threads()),
      previous_grant_(grant),
      blas_(threads > 0 ? threads : thread_count()) {
  if (threads > 0 || grant == 0) grant = threads > 0 ? threads : previous_team_;
  omp_set_num_threads(crowding.team(grant));
}

ThreadScope::~ThreadScope() {
  grant = previous_grant_;
  omp_set_num_threads(previous_team_);
}

int thread_count() { return grant > 0 ? grant : omp_get_max_threads(); }

void set_interruption(void (*check)()) { interruption = check; }

void run_in_parallel(int count, const void* body, void (*call)(const void*, int, int)) {
  const int team = crowding.team(thread_count());
  if (grant > 0) omp_set_num_threads(team);  // for the BLAS
  std::atomic<int> next = 0;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto opened = Clock::now();
  auto last_start = opened;
  auto last_end = opened;
#pragma omp parallel num_threads(team)
  {
    const auto start = Clock::now();
    std::exception_ptr own;
    try {
      const BlasScope serial(1);
      const int thread = omp_get_thread_num();
      for (int index = next++; index < count; index = next++) {
        call(body, index, thread);
        if (thread == 0) check_for_interruption();
      }
    } catch (...) {
      next = count;
      own = std::current_exception();
    }
    const std::lock_guard lock(mutex);
    if (!failure) failure = own;
    last_start = std::max(last_start, start);
    last_end = Clock::now();
  }
  if (team > 1) crowding.record(team, (last_start - opened) + (Clock::now() - last_end));
  if (failure) std::rethrow_exception(failure);
}

}  // namespace orthofit::inline support
