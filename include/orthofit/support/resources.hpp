// Threads and memory.
#pragma once

#include <cstddef>

namespace orthofit {

/// What a builder may use of the machine.
struct Resources {
  int threads = 0;                     ///< 0 takes the caller's OpenMP setting, which is never changed.
  std::size_t memory = 2'000'000'000;  ///< Bytes.
};

}  // namespace orthofit
