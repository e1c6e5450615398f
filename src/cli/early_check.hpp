// For the file of a program's main(). The OpenMP build of OpenBLAS maps a buffer for each thread as it is
// loaded, and tries for ever where it finds no room. This check runs before that.
#pragma once

#include <sched.h>
#include <unistd.h>

#include <charconv>
#include <string_view>

#include "support/address_space.hpp"

extern "C" [[gnu::weak]] int openblas_get_parallel();

namespace orthofit::cli {

inline void check_room_for_blas(int /*argc*/, char** /*argv*/, char** environment) {
  constexpr int openmp_build = 2;
  if (openblas_get_parallel == nullptr || openblas_get_parallel() != openmp_build ||
      !address_space_is_limited())
    return;
  cpu_set_t cores{};
  int threads = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  constexpr std::string_view name = "OMP_NUM_THREADS=";
  for (; *environment != nullptr; ++environment) {
    if (const std::string_view entry = *environment; entry.starts_with(name))
      std::from_chars(entry.data() + name.size(), entry.data() + entry.size(), threads);
  }
  if (can_map((threads + 1) * openblas_buffer)) return;
  constexpr std::string_view message =
      "orthofit: out of memory: OpenBLAS maps 270 MB for each thread, and the limit on this process (ulimit "
      "-v) leaves no room; "
      "raise it, or set OMP_NUM_THREADS lower\n";
  static_cast<void>(!write(STDERR_FILENO, message.data(), message.size()));
  _exit(1);
}

[[gnu::used, gnu::section(".preinit_array")]] static constexpr auto early_check = &check_room_for_blas;

}  // namespace orthofit::cli
