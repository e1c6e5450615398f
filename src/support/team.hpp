// The ranks that share a calculation: who does which part, the sums of the parts, and failures.
//
// Each exchange opens with a short roll call, in which a rank names the line that it is at and the length of
// its array, or says that it has failed. So a failure reaches all ranks at their next exchange, and ranks
// that have lost step with each other stop before they add unrelated numbers.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>

#include "orthofit/support/ranks.hpp"
#include "orthofit/support/resources.hpp"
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

/// A handle: its copies are the same team. No exchange may stand inside a parallel_for.
class Team {
 public:
  /// One rank, for which every exchange does nothing.
  Team() = default;
  explicit Team(const Ranks& ranks);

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

  /// This rank's items, rising, such that the costs of all ranks come close. It is an exchange.
  [[nodiscard]] std::vector<int> deal(std::span<const Index> costs) const;

  /// Replaces the values by their sums over the ranks.
  void sum(std::span<double> values, int line = __builtin_LINE()) const;
  template <class Dense>
  void sum(Eigen::PlainObjectBase<Dense>& values, int line = __builtin_LINE()) const {
    sum({values.data(), static_cast<std::size_t>(values.size())}, line);
  }
  [[nodiscard]] double total(double value, int line = __builtin_LINE()) const {
    sum({&value, 1}, line);
    return value;
  }

  /// Gives all ranks the values of the first. Rounding may differ between ranks, and decides such things as
  /// how degenerate eigenvectors mix.
  void agree(std::span<double> values, int line = __builtin_LINE()) const;
  /// With the shape.
  template <class Dense>
  void agree(Eigen::PlainObjectBase<Dense>& values, int line = __builtin_LINE()) const {
    if (alone()) return;
    std::array shape{static_cast<double>(values.rows()), static_cast<double>(values.cols())};
    agree(shape, line);
    values.resize(static_cast<Index>(shape[0]), static_cast<Index>(shape[1]));
    agree({values.data(), static_cast<std::size_t>(values.size())}, line);
  }
  void agree(LowRank& parts, int line = __builtin_LINE()) const {
    agree(parts.left, line);
    agree(parts.right, line);
    agree(parts.signs, line);
  }

  /// Throws an InputError on all ranks unless all have the same fingerprint.
  void require_same(const Fingerprint& fingerprint, std::string_view what) const;

  /// The fewest threads and the least memory of any rank, so that all ranks plan alike.
  [[nodiscard]] Resources least(const Resources& own) const;

  /// Runs work that holds exchanges. If it throws on any rank, it throws on all. Calls may be nested.
  template <class Work>
  auto together(const Work& work) const {
    if (alone()) return work();
    if constexpr (std::is_void_v<decltype(work())>) {
      guard(work);
    } else {
      std::optional<decltype(work())> result;
      guard([&] { result.emplace(work()); });
      return std::move(*result);
    }
  }

 private:
  class Link;

  void guard(const std::function<void()>& work) const;

  int rank_ = 0;
  int size_ = 1;
  std::shared_ptr<Link> link_;
};

}  // namespace orthofit::inline support
