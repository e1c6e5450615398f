// Limits on the address space, as ulimit -v sets them. These calls work before the C library is set up.
#pragma once

#include <sys/mman.h>
#include <sys/resource.h>

#include <cstddef>

namespace orthofit::inline support {

/// What OpenBLAS maps at a time, at most.
inline constexpr std::size_t openblas_buffer = std::size_t{129} << 20U;

inline bool address_space_is_limited() {
  rlimit all{};
  rlimit data{};
  return getrlimit(RLIMIT_AS, &all) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
         (all.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

inline bool can_map(std::size_t bytes) {
  void* start =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return start != MAP_FAILED && munmap(start, bytes) == 0;
}

}  // namespace orthofit::inline support
