#pragma once

#include <fmt/core.h>

#include <cmath>
#include <cstddef>
#include <string_view>

#include "orthofit/support/error.hpp"

namespace orthofit::inline support {

/// Work that cannot be done under the memory cap. The message names an amount that would do.
class MemoryError : public InputError {
 public:
  MemoryError(std::string_view work, double needed, std::size_t cap)
      : InputError(fmt::format("{} needs {:.0f} MB of memory, but the cap is {:g} MB", work,
                               std::ceil(needed / 1e6), static_cast<double>(cap) / 1e6)),
        needed_(needed) {}

  [[nodiscard]] double needed() const { return needed_; }

 private:
  double needed_;
};

inline void require_memory(double bytes, std::size_t cap, std::string_view work) {
  if (bytes > static_cast<double>(cap)) throw MemoryError(work, bytes, cap);
}

}  // namespace orthofit::inline support
