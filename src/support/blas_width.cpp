#include "support/blas_width.hpp"

#include <Eigen/Core>
#include <array>
#include <cstdint>

#include "support/lapack.hpp"

namespace orthofit::inline support {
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
         has_narrow_status(
             [&](int* info) { dpstrf_("L", n, &a, n, whole, whole + 2, &zero, work.data(), info, 1); }) &&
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

}  // namespace

bool blas_takes_32_bit_integers() { return blas_is_narrow() && lapack_is_narrow(); }

}  // namespace orthofit::inline support
