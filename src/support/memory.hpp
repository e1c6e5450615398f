#pragma once

#include <fmt/core.h>

#include <cmath>
#include <cstddef>
#include <memory>
#include <mutex>
#include <string_view>

#include "orthofit/support/error.hpp"

namespace orthofit::inline support {

/// Work that cannot be done under the memory cap. The message names an amount that would do.
class MemoryError : public InputError {
 public:
  MemoryError(std::string_view work, double needed, double cap)
      : InputError(fmt::format("{} needs {:.0f} MB of memory, but the cap is {:g} MB", work,
                               std::ceil(needed / 1e6), cap / 1e6)),
        needed_(needed) {}

  [[nodiscard]] double needed() const { return needed_; }

 private:
  double needed_;
};

/// The memory of one calculation on one rank. Every large allocation draws on it. Copies share it.
class Budget {
 public:
  /// Returns its bytes when the last copy ends.
  using Claim = std::shared_ptr<const void>;

  /// A hint refuses nothing: work that cannot do with less goes over it.
  explicit Budget(double cap, bool is_hint = false);

  [[nodiscard]] double cap() const;
  [[nodiscard]] bool is_hint() const;

  /// What the work of one call may take.
  [[nodiscard]] double room() const;
  /// What may be held between calls: the room, less what is reserved.
  [[nodiscard]] double spare() const;
  /// What is spare and in no cache.
  [[nodiscard]] double unused() const;
  /// How many of the present threads have room for these bytes each; at least one.
  [[nodiscard]] int threads_for(double each) const;

  /// Throws a MemoryError unless that much is spare.
  void require(double bytes, std::string_view work) const;
  [[nodiscard]] Claim hold(double bytes) const;
  /// Keeps room for work that is sure to come. Other calls may borrow it meanwhile.
  [[nodiscard]] Claim reserve(double bytes) const;
  /// For the work of this thread's call. Throws a MemoryError if there is no room.
  [[nodiscard]] Claim borrow(double bytes, std::string_view work) const;
  /// Keeps an object alive until its room is needed.
  [[nodiscard]] Claim cache(std::shared_ptr<const void> object, double bytes) const;

 private:
  class Ledger;
  std::shared_ptr<Ledger> ledger_;
};

/// An object that only saves time. The budget may drop it, and it is then made again.
template <class T>
class Cached {
 public:
  /// `make` returns a shared pointer to an object that knows its bytes().
  template <class Make>
  std::shared_ptr<const T> get(const Budget& budget, const Make& make) const {
    const std::lock_guard lock(mutex_);
    std::shared_ptr<const T> object = object_.lock();
    if (object) return object;
    object_ = object = make();
    claim_ = budget.cache(object, object->bytes());
    return object;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::weak_ptr<const T> object_;
  mutable Budget::Claim claim_;
};

}  // namespace orthofit::inline support
