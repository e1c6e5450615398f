// The sizes beyond which input is refused at once. docs/files.md states them for users.
#pragma once

#include <cstddef>
#include <string>

#include "orthofit/support/error.hpp"

namespace orthofit::limits {

inline constexpr std::size_t text_bytes = 50'000'000;
inline constexpr int atoms = 2000;
inline constexpr int functions = 20000;
inline constexpr int primitives = 60;
inline constexpr int slater_n = 20;
inline constexpr int set_degree = 1000;
inline constexpr int expansion_degree = 100;
inline constexpr long coefficients = 1'000'000;
inline constexpr int threads = 1024;

inline void check_threads(int count) {
  if (count < 0 || count > threads)
    throw InputError("threads: " + std::to_string(count) + " is outside 0 to " + std::to_string(threads));
}

}  // namespace orthofit::limits
