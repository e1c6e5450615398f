#include "support/team.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <queue>
#include <utility>

#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline support {
namespace {

/// A longer array is summed in pieces, which bounds the buffers of the host's MPI.
constexpr std::size_t longest_sum = 1 << 17;

/// Carries an error that all ranks know of out to the outermost guard, past every handler on the way.
struct Stop {
  std::exception_ptr error;
};

/// An exception in a form that can be sent.
struct Failure {
  enum Kind { other, input, tolerance };

  static Failure current() {
    try {
      throw;
    } catch (const InputError& error) {
      return {input, 0, error.what()};
    } catch (const ToleranceError& error) {
      return {tolerance, error.reached(), error.what()};
    } catch (const std::bad_alloc&) {
      return {other, 0, "out of memory"};
    } catch (const std::exception& error) {
      return {other, 0, error.what()};
    } catch (...) {
      return {other, 0, "an unknown exception"};
    }
  }

  [[nodiscard]] std::exception_ptr on_rank(int rank) const {
    const std::string text = fmt::format("rank {}: {}", rank, message);
    if (kind == input) return std::make_exception_ptr(InputError(text));
    if (kind == tolerance) return std::make_exception_ptr(ToleranceError(text, reached));
    return std::make_exception_ptr(Error(text));
  }

  Kind kind;
  double reached;
  std::string message;
};

}  // namespace

class Team::Link {
 public:
  Link(Ranks ranks, std::shared_ptr<Fingerprint> noted)
      : ranks_(std::move(ranks)), noted_(std::move(noted)) {}

  void add(std::span<double> values) {
    try {
      for (std::size_t first = 0; first < values.size(); first += longest_sum)
        ranks_.sum(&values[first], static_cast<int>(std::min(longest_sum, values.size() - first)));
    } catch (...) {
      spent_ = true;
      stop(std::current_exception());
    }
  }

  /// Whether all ranks have called with the same tag. Stops if any of them has failed.
  bool roll_call(std::uint32_t tag, const Failure* own = nullptr) {
    std::array<double, 33> counts{};
    for (int bit = 0; bit < 32; ++bit) counts.at(bit) = (tag >> bit) & 1U;
    counts.back() = own != nullptr ? 1 : 0;
    add(counts);
    const bool same = std::ranges::all_of(counts, [&](double n) { return n == 0 || n == ranks_.count; });
    const bool first = std::exchange(fresh_, false);
    if (counts.back() == 0) return same;
    // Nothing has changed before the first exchange, and the same error has left all ranks in the same state.
    spent_ = !first && !same;
    const std::exception_ptr error = hear(own);
    if (own == nullptr) stop(error);
    return same;
  }

  void keep_step(std::uint32_t tag) {
    if (roll_call(Fingerprint(tag, noted_->value()).value())) return;
    spent_ = true;
    stop(
        std::make_exception_ptr(Error("the ranks are out of step: each must make the same calls, with the "
                                      "same arguments, on like processors and libraries")));
  }

  void guard(const std::function<void()>& work) {
    // The sums of two calls would mix.
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock) throw InputError("a fit that ranks share serves one thread at a time");
    if (guarded_) return work();
    if (spent_) throw Error("the ranks have lost step in an earlier failure; make a new fit");
    guarded_ = fresh_ = true;
    *noted_ = Fingerprint();
    std::exception_ptr error;
    try {
      try {
        work();
        keep_step(0);
      } catch (const Stop&) {
        throw;
      } catch (...) {
        error = std::current_exception();
        const Failure failure = Failure::current();
        roll_call(Fingerprint(failure.message).value(), &failure);
      }
    } catch (const Stop& stop) {
      if (!error) error = stop.error;
    }
    guarded_ = false;
    if (error) std::rethrow_exception(error);
  }

 private:
  [[noreturn]] void stop(const std::exception_ptr& error) const {
    if (guarded_) throw Stop{error};
    std::rethrow_exception(error);
  }

  /// The error of the lowest rank that has failed.
  std::exception_ptr hear(const Failure* own) {
    std::vector<double> lengths(ranks_.count);
    if (own != nullptr) lengths[ranks_.rank] = 2.0 + count_of(own->message);
    add(lengths);
    const auto speaker = std::ranges::find_if(lengths, [](double n) { return n > 0; }) - lengths.begin();
    std::vector<double> record(static_cast<std::size_t>(lengths.at(speaker)));
    if (own != nullptr && speaker == ranks_.rank) {
      record[0] = own->kind;
      record[1] = own->reached;
      std::ranges::copy(own->message, record.begin() + 2);
    }
    add(record);
    const Failure failure{
        static_cast<Failure::Kind>(record[0]), record[1], {record.begin() + 2, record.end()}};
    return failure.on_rank(static_cast<int>(speaker));
  }

  Ranks ranks_;
  std::shared_ptr<Fingerprint> noted_;
  std::recursive_mutex mutex_;
  bool guarded_ = false;
  bool fresh_ = false;  ///< No exchange has taken place under this guard.
  bool spent_ = false;
};

Team::Team(const Ranks& ranks) {
  rank_ = ranks.rank;
  size_ = ranks.count;
  const bool among = rank_ >= 0 && rank_ < size_;
  if (!among && size_ <= 1)
    throw InputError(fmt::format("ranks: there is no rank {} among {}", rank_, size_));
  if (alone()) return;
  if (!ranks.sum) throw InputError("ranks: several ranks need a callback that sums over them");
  noted_ = std::make_shared<Fingerprint>();
  link_ = std::make_shared<Link>(ranks, noted_);
  // A callback that does not sum, or two processes that claim one rank, would lose parts of every result.
  std::array sums{1.0, static_cast<double>(size_), std::pow(size_, 2)};
  link_->add(sums);
  bool sound = sums == std::array{1.0 * size_, std::pow(size_, 2), std::pow(size_, 3)};
  if (sound) {
    std::vector<double> claims(size_);
    if (among) claims[rank_] = 1;
    link_->add(claims);
    sound = std::ranges::count(claims, 1.0) == size_;
  }
  if (!sound)
    throw InputError(fmt::format(
        "ranks: the callback does not sum over one process for each of the ranks 0 to {}", size_ - 1));
}

void Team::guard(const std::function<void()>& work) const { link_->guard(work); }

void Team::sum(std::span<double> values, int line) const {
  if (alone()) return;
  link_->keep_step(Fingerprint(line, values.size()).value());
  link_->add(values);
}

void Team::agree(std::span<double> values, int line) const {
  if (rank_ > 0) std::ranges::fill(values, 0);
  sum(values, line);
}

void Team::require_same(const Fingerprint& fingerprint, std::string_view what) const {
  if (alone()) return;
  link_->keep_step(Fingerprint(what).value());
  if (!link_->roll_call(fingerprint.value())) throw InputError(fmt::format("the ranks differ in {}", what));
}

double Team::most(double value) const {
  Vector all = Vector::Zero(size_);
  all[rank_] = value;
  sum(all);
  return all.maxCoeff();
}

Resources Team::least(const Resources& own) const {
  if (alone()) return own;
  Matrix all = Matrix::Zero(2, size_);
  all(0, rank_) = own.threads == 0 ? thread_count() : own.threads;
  all(1, rank_) = std::min(static_cast<double>(own.memory), 1e18);
  sum(all);
  return {static_cast<int>(all.row(0).minCoeff()), static_cast<std::size_t>(all.row(1).minCoeff())};
}

std::vector<int> Part::deal(std::span<const Index> costs) const {
  std::vector<int> order(costs.size());
  std::iota(order.begin(), order.end(), 0);
  if (alone()) return order;
  note(Fingerprint(costs));
  std::ranges::stable_sort(order, std::greater(), [&](int item) { return costs[item]; });
  using Load = std::pair<Index, int>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (int rank = 0; rank < size_; ++rank) loads.emplace(0, rank);
  std::vector<int> own;
  for (const int item : order) {
    const auto [load, rank] = loads.top();
    loads.pop();
    loads.emplace(load + costs[item], rank);
    if (rank == rank_) own.push_back(item);
  }
  std::ranges::sort(own);
  return own;
}

}  // namespace orthofit::inline support
