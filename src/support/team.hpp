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
#include "support/part.hpp"

namespace orthofit::inline support {

/// A handle: its copies are the same team. No exchange may stand inside a parallel_for.
class Team : public Part {
 public:
  /// One rank, for which every exchange does nothing.
  Team() = default;
  explicit Team(const Ranks& ranks);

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

  [[nodiscard]] double most(double value) const;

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

  std::shared_ptr<Link> link_;
};

}  // namespace orthofit::inline support
