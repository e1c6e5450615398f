#include "support/blas.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <omp.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "orthofit/support/error.hpp"
#include "support/address_space.hpp"
#include "support/blas_width.hpp"

// Null unless such a BLAS is loaded. The loader resolves them in the same order as the routines themselves.
extern "C" {
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int);
[[gnu::weak]] void* blas_memory_alloc(int);
[[gnu::weak]] void blas_memory_free(void*);
[[gnu::weak]] int MKL_Get_Max_Threads();
[[gnu::weak]] int MKL_Set_Num_Threads_Local(int);
[[gnu::weak]] int bli_info_get_enable_tls();
[[gnu::weak]] int bli_thread_get_num_threads();
[[gnu::weak]] int bli_thread_get_jc_nt();
[[gnu::weak]] int bli_thread_get_pc_nt();
[[gnu::weak]] int bli_thread_get_ic_nt();
[[gnu::weak]] int bli_thread_get_jr_nt();
[[gnu::weak]] int bli_thread_get_ir_nt();
[[gnu::weak]] void bli_thread_set_num_threads(long);
[[gnu::weak]] void bli_thread_set_ways(long, long, long, long, long);
}

namespace orthofit::inline support {
namespace {

using Undo = std::function<void()>;

/// A setting that the first of any number of overlapping scopes changes, and the last restores.
class Restraint {
 public:
  void enter(Undo (*change)()) {
    const std::lock_guard lock(mutex_);
    if (scopes_++ == 0) undo_ = change();
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    if (--scopes_ == 0) undo_();
  }

 private:
  std::mutex mutex_;
  int scopes_ = 0;
  Undo undo_;
};

Undo make_openblas_serial() {
  const int threads = openblas_get_num_threads();
  openblas_set_num_threads(1);
  return [threads] { openblas_set_num_threads(threads); };
}

/// BLIS is given either a number of threads, or a number for each of its five loops.
Undo make_blis_serial() {
  const std::array ways{bli_thread_get_jc_nt(), bli_thread_get_pc_nt(), bli_thread_get_ic_nt(),
                        bli_thread_get_jr_nt(), bli_thread_get_ir_nt()};
  if (*std::max_element(ways.begin(), ways.end()) > 1) {
    bli_thread_set_ways(1, 1, 1, 1, 1);
    return [ways] { bli_thread_set_ways(ways[0], ways[1], ways[2], ways[3], ways[4]); };
  }
  const int threads = bli_thread_get_num_threads();
  bli_thread_set_num_threads(1);
  return [threads] { bli_thread_set_num_threads(threads); };
}

Restraint& openblas_restraint() {
  static Restraint of_process;
  return of_process;
}

Restraint& blis_restraint() {
  static Restraint of_process;
  thread_local Restraint of_thread;
  return bli_info_get_enable_tls != nullptr && bli_info_get_enable_tls() != 0 ? of_thread : of_process;
}

/// Whether MKL's threads are those of our OpenMP runtime. With Intel's beside GCC's, it is safe only on one.
bool mkl_shares_our_threads() {
  const int local = MKL_Set_Num_Threads_Local(0);
  const int ours = omp_get_max_threads();
  const auto follows = [](int threads) {
    omp_set_num_threads(threads);
    return MKL_Get_Max_Threads() == threads;
  };
  const bool obeys = follows(1) && follows(2);
  omp_set_num_threads(ours);
  MKL_Set_Num_Threads_Local(local);
  const auto library_of = [](const char* symbol) {
    Dl_info info{};
    return dladdr(dlsym(RTLD_DEFAULT, symbol), &info) != 0 ? info.dli_fbase : nullptr;
  };
  const void* intel = library_of("__kmpc_fork_call");
  return obeys && (intel == nullptr || intel == library_of("GOMP_parallel"));
}

/// Has OpenBLAS map the buffers of that many callers now, since it would try for ever where it finds no room.
void claim_openblas_buffers(int threads) {
  static const int at_start = openblas_get_num_threads();
  static std::atomic<int> claimed = 0;
  if (threads <= claimed) return;
  std::vector<std::unique_ptr<void, void (*)(void*)>> buffers;
  // A pool that grows takes one for each new thread as well.
  const int wanted = address_space_is_limited() ? threads + std::max(threads - at_start, 0) : 0;
  buffers.reserve(wanted);
  for (int k = 0; k < wanted; ++k) {
    if (k >= claimed && !can_map(openblas_buffer)) {
      throw Error(
          fmt::format("out of memory: OpenBLAS maps {} MB for each of {} threads, and the limit on this "
                      "process (ulimit -v) leaves no room; "
                      "raise it, or use fewer threads",
                      openblas_buffer / 1000000, threads));
    }
    buffers.emplace_back(blas_memory_alloc(0), blas_memory_free);
  }
  claimed = threads;
}

struct LoadedBlas {
  bool usable = blas_takes_32_bit_integers();
  /// OpenBLAS's OpenMP build needs nothing: it takes OpenMP's count, and runs serially in a parallel region.
  bool openblas_pthreads = openblas_get_parallel != nullptr && openblas_get_parallel() == 1;
  bool blis = bli_thread_set_ways != nullptr;
  bool mkl = MKL_Set_Num_Threads_Local != nullptr;
  bool mkl_in_our_pool = mkl && MKL_Get_Max_Threads != nullptr && mkl_shares_our_threads();
};

const LoadedBlas& loaded_blas() {
  static const LoadedBlas blas;
  return blas;
}

}  // namespace

BlasScope::BlasScope(int threads) {
  if (blas_memory_alloc != nullptr && openblas_get_num_threads != nullptr) claim_openblas_buffers(threads);
  const LoadedBlas& blas = loaded_blas();
  if (!blas.usable) {
    throw Error(
        "the BLAS or LAPACK of this process takes 64-bit integers (ILP64), and orthofit needs 32-bit ones");
  }
  if (blas.openblas_pthreads) openblas_restraint().enter(make_openblas_serial);
  if (blas.blis) blis_restraint().enter(make_blis_serial);
  if (blas.mkl)
    previous_ = MKL_Set_Num_Threads_Local(blas.mkl_in_our_pool && omp_in_parallel() == 0 ? threads : 1);
}

BlasScope::~BlasScope() {
  const LoadedBlas& blas = loaded_blas();
  if (blas.mkl) MKL_Set_Num_Threads_Local(previous_);
  if (blas.blis) blis_restraint().leave();
  if (blas.openblas_pthreads) openblas_restraint().leave();
}

}  // namespace orthofit::inline support
