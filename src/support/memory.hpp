#pragma once

#include <fmt/core.h>

#include <cmath>
#include <cstddef>
#include <string_view>

#include "orthofit/support/error.hpp"

namespace orthofit {

/// Refuses work that cannot be done under the memory cap, and names the amount that would do.
inline void require_memory(double bytes, std::size_t cap, std::string_view work) {
  if (bytes <= static_cast<double>(cap)) return;
  throw InputError(fmt::format("{} needs {:.0f} MB of memory, and the cap leaves it {:.0f} MB", work,
                               std::ceil(bytes / 1e6), static_cast<double>(cap) / 1e6));
}

}  // namespace orthofit
