#include "support/blas.hpp"

#include <omp.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstdint>
#include <mutex>

#include "orthofit/support/error.hpp"
#include "support/lapack.hpp"

// Null unless such a BLAS is loaded. The loader resolves them in the same order as the routines themselves.
extern "C" {
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int);
[[gnu::weak]] int MKL_Set_Num_Threads_Local(int);
}

namespace orthofit {
namespace {

/// An argument that is 1 at either width, and one that is 1 as 32 bits but negative as 64.
alignas(std::int64_t) constexpr std::array<int, 2> always_one{1, 0};
alignas(std::int64_t) constexpr std::array<int, 2> one_if_narrow{1, -1};

/// Whether a routine writes only 32 bits of its status.
template <class Call>
bool has_narrow_status(const Call& call) {
  alignas(std::int64_t) std::array<int, 2> status{1, 1};
  call(status.data());
  return status[1] == 1;
}

/// Whether a routine works on a size that is valid only as 32 bits.
template <class Real, class Call>
bool has_narrow_sizes(const Call& call) {
  const Real two = 2;
  Real result = 1;
  call(&two, &result);
  return result != 1;
}

/// A host that links its BLAS statically replaces only the routines that it uses, so each of ours is tried.
bool lapack_is_narrow() {
  const int* n = always_one.data();
  alignas(std::int64_t) const std::array<int, 2> room{32, 0};
  const int* size = room.data();
  alignas(std::int64_t) std::array<int, 80> integers{};
  int* whole = integers.data();
  std::array<double, 32> work{};
  double a = 1;
  double value = 0;
  double vector = 0;
  const double zero = 0;
  return has_narrow_status([&](int* info) { dpotrf_("L", n, &a, n, info, 1); }) &&
         has_narrow_status([&](int* info) { dtrtri_("L", "N", n, &a, n, info, 1, 1); }) &&
         has_narrow_status([&](int* info) { dgeqrf_(n, n, &a, n, &value, work.data(), size, info); }) &&
         has_narrow_status([&](int* info) { dorgqr_(n, n, n, &a, n, &value, work.data(), size, info); }) &&
         has_narrow_status([&](int* info) {
           dsyevd_("V", "L", n, &a, n, &value, work.data(), size, whole, size, info, 1, 1);
         }) &&
         has_narrow_status([&](int* info) {
           dsyevr_("V", "A", "L", n, &a, n, &zero, &zero, n, n, &zero, whole, &value, &vector, n, whole + 2,
                   work.data(), size, whole + 8, size, info, 1, 1, 1);
         });
}

bool blas_is_narrow() {
  const int* m = one_if_narrow.data();
  const int* n = always_one.data();
  // The first declines a negative size in silence; the others complain.
  return has_narrow_sizes<double>([&](auto* x, auto* y) { daxpy_(m, x, x, n, y, n); }) &&
         has_narrow_sizes<double>([&](auto* x, auto* y) { dgemv_("N", m, n, x, x, n, x, n, x, y, n); }) &&
         has_narrow_sizes<float>([&](auto* x, auto* y) { sgemv_("N", m, n, x, x, n, x, n, x, y, n); }) &&
         has_narrow_sizes<double>(
             [&](auto* x, auto* y) { dgemm_("N", "N", m, n, n, x, x, n, x, n, x, y, n); }) &&
         has_narrow_sizes<float>(
             [&](auto* x, auto* y) { sgemm_("N", "N", m, n, n, x, x, n, x, n, x, y, n); }) &&
         has_narrow_sizes<double>(
             [&](auto* x, auto* y) { dsymm_("L", "L", m, n, x, x, n, x, n, x, y, n); }) &&
         has_narrow_sizes<double>([&](auto* x, auto* y) { dsyrk_("L", "N", m, n, x, x, n, x, y, n); }) &&
         has_narrow_sizes<float>([&](auto* x, auto* y) { ssyrk_("L", "N", m, n, x, x, n, x, y, n); }) &&
         has_narrow_sizes<double>(
             [&](auto* x, auto* y) { dtrmm_("L", "L", "N", "U", m, n, x, x, n, y, n); }) &&
         has_narrow_sizes<float>(
             [&](auto* x, auto* y) { strmm_("L", "L", "N", "U", m, n, x, x, n, y, n); }) &&
         has_narrow_sizes<double>([&](auto* x, auto* y) { dtrsm_("L", "L", "N", "U", m, n, x, x, n, y, n); });
}

/// OpenBLAS's pthreads build has one setting for the whole process: the first scope lowers it, the last
/// restores it.
class SharedSetting {
 public:
  static bool needed() {
    static const bool pthreads = openblas_get_parallel != nullptr && openblas_get_parallel() == 1;
    return pthreads;
  }

  void enter() {
    const std::lock_guard lock(mutex_);
    if (scopes_++ > 0) return;
    host_ = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    if (--scopes_ == 0) openblas_set_num_threads(host_);
  }

 private:
  std::mutex mutex_;
  int scopes_ = 0;
  int host_ = 0;
};

constinit SharedSetting shared_setting;

}  // namespace

BlasScope::BlasScope(int /*threads*/) {
  static const bool narrow = blas_is_narrow() && lapack_is_narrow();
  if (!narrow)
    throw Error(
        "the BLAS or LAPACK of this process takes 64-bit integers (ILP64), and orthofit needs 32-bit ones");
  if (SharedSetting::needed()) shared_setting.enter();
  if (MKL_Set_Num_Threads_Local != nullptr) previous_ = MKL_Set_Num_Threads_Local(1);
}

BlasScope::~BlasScope() {
  if (MKL_Set_Num_Threads_Local != nullptr) MKL_Set_Num_Threads_Local(previous_);
  if (SharedSetting::needed()) shared_setting.leave();
}

}  // namespace orthofit
