#include "fit/poly/field_kernels.hpp"

#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/poly/field_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace orthofit::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Size = std::ptrdiff_t;
using Tag = hn::CappedTag<double, 8>;
using Vec = hn::Vec<Tag>;

/// Of the monic recurrence p_l = z p_(l-1) - step(l, m) r^2 p_(l-2).
constexpr auto steps = [] {
  std::array<std::array<double, max_field_degree + 1>, max_field_degree + 1> table{};
  for (int m = 0; m <= max_field_degree; ++m) {
    for (int l = m + 2; l <= max_field_degree; ++l)
      table[m][l] = ((l - 1.0) * (l - 1) - m * m) / (4.0 * (l - 1) * (l - 1) - 1);
  }
  return table;
}();

/// The irregular harmonics are the regular ones of the point inverted in the unit sphere, over r.
template <bool Irregular>
HWY_INLINE void harmonics(int degree, const double* offsets, double* out) {
  const Tag tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  constexpr int width = 2;  // vectors in flight, to hide the latency of the recurrence
  for (Size i = 0; i < field_block; i += width * lanes) {
    Vec x[width], y[width], z[width], r_squared[width], real[width], imaginary[width];
    for (int k = 0; k < width; ++k) {
      const double* at = offsets + i + k * lanes;
      x[k] = hn::LoadU(tag, at);
      y[k] = hn::LoadU(tag, at + field_block);
      z[k] = hn::Add(hn::LoadU(tag, at + 2 * field_block), hn::Set(tag, 1e-100));
      r_squared[k] =
          hn::Div(hn::Set(tag, 1.0), hn::MulAdd(x[k], x[k], hn::MulAdd(y[k], y[k], hn::Mul(z[k], z[k]))));
      const Vec inverse = hn::Sqrt(r_squared[k]);
      for (Vec* axis : {&x[k], &y[k], &z[k]}) *axis = hn::Mul(*axis, Irregular ? r_squared[k] : inverse);
      real[k] = Irregular ? inverse : hn::Set(tag, 1.0);
      imaginary[k] = hn::Zero(tag);
    }
    for (int m = 0; m <= degree; ++m) {
      Vec current[width], previous[width];
      for (int k = 0; k < width; ++k) {
        current[k] = hn::Set(tag, 1.0);
        previous[k] = hn::Zero(tag);
      }
      for (int l = m; l <= degree; ++l) {
        double* centre = out + l * (l + 1) * field_block + i;
        const Vec step = hn::Set(tag, steps[m][l < degree ? l + 1 : l]);
        for (int k = 0; k < width; ++k) {
          // For m = 0 the second store replaces the first.
          hn::StoreU(hn::Mul(current[k], imaginary[k]), tag, centre - m * field_block + k * lanes);
          hn::StoreU(hn::Mul(current[k], real[k]), tag, centre + m * field_block + k * lanes);
          const Vec next = hn::MulSub(z[k], current[k],
                                      hn::Mul(Irregular ? hn::Mul(step, r_squared[k]) : step, previous[k]));
          previous[k] = current[k];
          current[k] = next;
        }
      }
      for (int k = 0; k < width; ++k) {
        const Vec next = hn::MulSub(real[k], x[k], hn::Mul(imaginary[k], y[k]));
        imaginary[k] = hn::MulAdd(real[k], y[k], hn::Mul(imaginary[k], x[k]));
        real[k] = next;
      }
    }
  }
}

void directions(int degree, const double* offsets, double* out) { harmonics<false>(degree, offsets, out); }
void irregular(int degree, const double* offsets, double* out) { harmonics<true>(degree, offsets, out); }

void multipole_sum(int count, const double* values, const double* moments, double* out) {
  const Tag tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  constexpr int width = 6;
  for (Size i = 0; i < field_block; i += width * lanes) {
    Vec sum[width];
    for (int k = 0; k < width; ++k) sum[k] = hn::LoadU(tag, out + i + k * lanes);
    for (int j = 0; j < count; ++j) {
      const Vec moment = hn::Set(tag, moments[j]);
      for (int k = 0; k < width; ++k)
        sum[k] = hn::MulAdd(moment, hn::LoadU(tag, values + j * field_block + i + k * lanes), sum[k]);
    }
    for (int k = 0; k < width; ++k) hn::StoreU(sum[k], tag, out + i + k * lanes);
  }
}

void moment_sums(int count, const double* values, const double* charges, double* moments) {
  const Tag tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  for (int j = 0; j < count; ++j, values += field_block) {
    Vec even = hn::Zero(tag);
    Vec odd = hn::Zero(tag);
    for (Size i = 0; i < field_block; i += 2 * lanes) {
      even = hn::MulAdd(hn::LoadU(tag, charges + i), hn::LoadU(tag, values + i), even);
      odd = hn::MulAdd(hn::LoadU(tag, charges + i + lanes), hn::LoadU(tag, values + i + lanes), odd);
    }
    moments[j] += hn::GetLane(hn::SumOfLanes(tag, hn::Add(even, odd)));
  }
}

}  // namespace orthofit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit {

HWY_EXPORT(directions);
HWY_EXPORT(irregular);
HWY_EXPORT(multipole_sum);
HWY_EXPORT(moment_sums);

double harmonic_factor(int l, int m) {
  const int order = std::abs(m);
  double square = (m == 0 ? 1 : 2) / (4 * std::numbers::pi);
  for (int k = 1; k <= order; ++k) square *= 1 + 0.5 / k;
  for (int k = order + 1; k <= l; ++k) square *= (4.0 * k * k - 1) / (k * k - order * order);
  return std::sqrt(square);
}

void direction_harmonics(int degree, const double* offsets, double* harmonics) {
  HWY_DYNAMIC_DISPATCH(directions)(degree, offsets, harmonics);
}

void irregular_harmonics(int degree, const double* offsets, double* harmonics) {
  HWY_DYNAMIC_DISPATCH(irregular)(degree, offsets, harmonics);
}

void add_multipole_sum(int count, const double* harmonics, const double* moments, double* out) {
  HWY_DYNAMIC_DISPATCH(multipole_sum)(count, harmonics, moments, out);
}

void add_moments(int count, const double* harmonics, const double* charges, double* moments) {
  HWY_DYNAMIC_DISPATCH(moment_sums)(count, harmonics, charges, moments);
}

}  // namespace orthofit
#endif
