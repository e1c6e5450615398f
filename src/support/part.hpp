// Which part of some work falls to this rank. It passes nothing between ranks, so it is all that a kernel
// knows of them: a kernel returns its own part of a result, and the caller sums the parts.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "support/linalg.hpp"

namespace orthofit::inline support {

/// A hash of numbers and text, by Fowler, Noll and Vo.
class Fingerprint {
 public:
  template <class... Values>
  explicit Fingerprint(const Values&... values) {
    add(values...);
  }

  /// Takes numbers, and containers of them.
  template <class... Values>
  void add(const Values&... values) {
    (add_one(values), ...);
  }

  [[nodiscard]] std::uint32_t value() const { return value_; }

 private:
  template <class T>
  void add_one(const T& value) {
    if constexpr (std::is_scalar_v<T>) {
      for (const std::byte byte : std::as_bytes(std::span(&value, 1)))
        value_ = (value_ ^ std::to_integer<std::uint32_t>(byte)) * 16777619U;
    } else {
      for (const auto& entry : value) add_one(entry);
    }
  }

  std::uint32_t value_ = 2166136261U;
};

/// By default, the whole.
class Part {
 public:
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool alone() const { return size_ == 1; }

  /// Items are dealt there and back again, which evens out a cost that rises or falls along them.
  [[nodiscard]] int owner(Index item) const {
    const auto turn = static_cast<int>(item % (2 * size_));
    return std::min(turn, 2 * size_ - 1 - turn);
  }
  [[nodiscard]] bool owns(Index item) const { return owner(item) == rank_; }

  /// The first and the number of this rank's items, where it needs consecutive ones.
  [[nodiscard]] std::pair<Index, Index> part(Index count) const {
    const Index first = rank_ * count / size_;
    return {first, (rank_ + 1) * count / size_ - first};
  }

  /// This rank's items, rising, such that the costs of all ranks come close.
  [[nodiscard]] std::vector<int> deal(std::span<const Index> costs) const;

  /// For a division of work that rounding could turn. The team's next exchange fails unless all ranks have
  /// noted the same.
  void note(const Fingerprint& division) const {
    if (!alone()) noted_->add(division.value());
  }

 protected:
  int rank_ = 0;
  int size_ = 1;
  std::shared_ptr<Fingerprint> noted_;
};

}  // namespace orthofit::inline support
