#include "terms/functional/vv10_kernels.hpp"

#include "support/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "terms/functional/vv10_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline functional::HWY_NAMESPACE {

template <bool Slopes, class T>
HWY_INLINE void pair_sums(const T* one, const T* other, T* one_sums, T* other_sums) {
  constexpr std::ptrdiff_t n = vv10_block;
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    const T x = one[vv10_x * n + i];
    const T y = one[vv10_y * n + i];
    const T z = one[vv10_z * n + i];
    const T omega = one[vv10_omega * n + i];
    const T kappa = one[vv10_kappa * n + i];
    const T charge = one[vv10_charge * n + i];
    T first = 0;
    T second = 0;
    T third = 0;
#pragma omp simd reduction(+ : first, second, third)
    for (std::ptrdiff_t j = 0; j < n; ++j) {
      const T dx = x - other[vv10_x * n + j];
      const T dy = y - other[vv10_y * n + j];
      const T dz = z - other[vv10_z * n + j];
      const T square = dx * dx + dy * dy + dz * dz;
      const T g = omega * square + kappa;
      const T h = other[vv10_omega * n + j] * square + other[vv10_kappa * n + j];
      const T sum = g + h;
      const T kernel = 1 / (g * h * sum);
      // 1/g + 1/sum, and the same for h.
      const T by_g = kernel * h * (sum + g);
      const T by_h = kernel * g * (sum + h);
      const T there = other[vv10_charge * n + j] * kernel;
      const T here = charge * kernel;
      if constexpr (Slopes) {
        const T steep = 2 * (omega * by_g + other[vv10_omega * n + j] * by_h);
        first -= there * steep * dx;
        second -= there * steep * dy;
        third -= there * steep * dz;
        other_sums[j] += here * steep * dx;
        other_sums[n + j] += here * steep * dy;
        other_sums[2 * n + j] += here * steep * dz;
      } else {
        first += there;
        second += there * by_g;
        third += there * by_g * square;
        other_sums[j] += here;
        other_sums[n + j] += here * by_h;
        other_sums[2 * n + j] += here * by_h * square;
      }
    }
    one_sums[i] += first;
    one_sums[n + i] += second;
    one_sums[2 * n + i] += third;
  }
}

template <class T>
void sums(const T* one, const T* other, bool slopes, T* one_sums, T* other_sums) {
  if (slopes) return pair_sums<true>(one, other, one_sums, other_sums);
  pair_sums<false>(one, other, one_sums, other_sums);
}

ORTHOFIT_IN_BOTH_PRECISIONS(sums);

}  // namespace orthofit::inline functional::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline functional {

ORTHOFIT_EXPORT_BOTH(sums);

template <class T>
void add_vv10_sums(const T* one, const T* other, bool slopes, T* one_sums, T* other_sums) {
  ORTHOFIT_DISPATCH(sums, one, other, slopes, one_sums, other_sums);
}

template void add_vv10_sums(const float*, const float*, bool, float*, float*);
template void add_vv10_sums(const double*, const double*, bool, double*, double*);

}  // namespace orthofit::inline functional
#endif
