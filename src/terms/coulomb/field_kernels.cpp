#include "terms/coulomb/field_kernels.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "support/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "terms/coulomb/field_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline coulomb::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Size = std::ptrdiff_t;
using Tag = hn::CappedTag<double, partial_sums>;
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

constexpr int width = 2;  // vectors in flight, to hide the latency of the recurrence

/// Some vectors of points, and the factor of all their harmonics.
struct Points {
  HWY_INLINE Points() {}  // An implicit one would lack the instruction set.

  Vec x[width], y[width], z[width], r_squared[width], factor[width];
};

/// For each m, calls each(harmonic_index(l, 0), m, p, real, imaginary) for rising l, then end(real,
/// imaginary). The harmonics (l, m) and (l, -m) are p times the real and the imaginary part.
template <bool OnSphere, class Each, class End>
HWY_INLINE void recur(int degree, const Points& at, const Each& each, const End& end) {
  const Tag tag;
  Vec real[width], imaginary[width];
  for (int k = 0; k < width; ++k) {
    real[k] = at.factor[k];
    imaginary[k] = hn::Zero(tag);
  }
  for (int m = 0; m <= degree; ++m) {
    Vec current[width], previous[width];
    for (int k = 0; k < width; ++k) {
      current[k] = hn::Set(tag, 1.0);
      previous[k] = hn::Zero(tag);
    }
    for (int l = m;; ++l) {
      each(l * (l + 1), m, current, real, imaginary);
      if (l == degree) break;
      const Vec step = hn::Set(tag, steps[m][l + 1]);
      for (int k = 0; k < width; ++k) {
        const Vec next = hn::MulSub(at.z[k], current[k],
                                    hn::Mul(OnSphere ? step : hn::Mul(step, at.r_squared[k]), previous[k]));
        previous[k] = current[k];
        current[k] = next;
      }
    }
    end(real, imaginary);
    for (int k = 0; k < width; ++k) {
      const Vec next = hn::MulSub(real[k], at.x[k], hn::Mul(imaginary[k], at.y[k]));
      imaginary[k] = hn::MulAdd(real[k], at.y[k], hn::Mul(imaginary[k], at.x[k]));
      real[k] = next;
    }
  }
}

void directions(int degree, int count, const double* offsets, double* out) {
  const Tag tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  for (Size i = 0; i < count; i += width * lanes) {
    Points at;
    for (int k = 0; k < width; ++k) {
      const double* from = offsets + i + k * lanes;
      const Vec x = hn::LoadU(tag, from);
      const Vec y = hn::LoadU(tag, from + field_block);
      const Vec z = hn::Add(hn::LoadU(tag, from + 2 * field_block), hn::Set(tag, 1e-100));
      at.factor[k] = hn::Set(tag, 1.0);
      const Vec inverse = hn::Div(at.factor[k], hn::Sqrt(hn::MulAdd(x, x, hn::MulAdd(y, y, hn::Mul(z, z)))));
      at.x[k] = hn::Mul(x, inverse);
      at.y[k] = hn::Mul(y, inverse);
      at.z[k] = hn::Mul(z, inverse);
    }
    const auto store = [&](int middle, int m, const Vec* p, const Vec* real, const Vec* imaginary) HWY_ATTR {
      for (int k = 0; k < width; ++k) {
        // For m = 0 the second store replaces the first.
        hn::StoreU(hn::Mul(p[k], imaginary[k]), tag, out + (middle - m) * field_block + i + k * lanes);
        hn::StoreU(hn::Mul(p[k], real[k]), tag, out + (middle + m) * field_block + i + k * lanes);
      }
    };
    recur<true>(degree, at, store, [](const Vec*, const Vec*) HWY_ATTR {});
  }
}

void splines(const double* fractions, double* weights) {
#pragma omp simd
  for (Size i = 0; i < field_block; ++i) {
    const double u = fractions[i];
    const double v = 1 - u;
    weights[i] = 1.0 / 6 * v * v * v;
    weights[field_block + i] = 2.0 / 3 + u * u * (0.5 * u - 1);
    weights[2 * field_block + i] = 2.0 / 3 + v * v * (0.5 * v - 1);
    weights[3 * field_block + i] = 1.0 / 6 * u * u * u;
  }
}

void offsets_of(int count, const double* points, Size stride, const double* centre, double scale,
                Offsets& out) {
  const std::array<double, 3> origin{centre[0], centre[1], centre[2]};
  out.count = count;
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const double x = out.axes[0][i] = scale * (points[i] - origin[0]);
    const double y = out.axes[1][i] = scale * (points[stride + i] - origin[1]);
    const double z = out.axes[2][i] = scale * (points[2 * stride + i] - origin[2]);
    out.r_squared[i] = x * x + y * y + z * z;
  }
}

void roots(const Offsets& offsets, double factor, double* out) {
#pragma omp simd
  for (int i = 0; i < offsets.count; ++i) out[i] = factor * std::sqrt(std::sqrt(offsets.r_squared[i]));
}

/// The irregular harmonics are the regular ones of the point inverted in the unit sphere, over r.
HWY_INLINE Points solid_points(SolidHarmonics kind, const Offsets& offsets, Size i) {
  const Tag tag;
  Points at;
  for (int k = 0; k < width; ++k, i += static_cast<Size>(hn::Lanes(tag))) {
    Vec scale = at.factor[k] = hn::Set(tag, 1.0);
    at.r_squared[k] = hn::Load(tag, &offsets.r_squared[i]);
    if (kind.inner_squared > 0) {
      const auto inside = hn::Lt(at.r_squared[k], hn::Set(tag, kind.inner_squared));
      scale = at.r_squared[k] = hn::IfThenZeroElse(
          inside, hn::Div(scale, hn::Max(at.r_squared[k], hn::Set(tag, kind.inner_squared))));
      at.factor[k] = hn::Sqrt(scale);
    }
    at.x[k] = hn::Mul(scale, hn::Load(tag, &offsets.axes[0][i]));
    at.y[k] = hn::Mul(scale, hn::Load(tag, &offsets.axes[1][i]));
    at.z[k] = hn::Mul(scale, hn::Load(tag, &offsets.axes[2][i]));
  }
  return at;
}

void solid_sums(SolidHarmonics kind, const Offsets& offsets, const double* coefficients,
                Offsets::Numbers& values) {
  const Tag tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  for (Size i = 0; i < offsets.count; i += width * lanes) {
    Vec total[width], cosines[width], sines[width];
    for (int k = 0; k < width; ++k) total[k] = cosines[k] = sines[k] = hn::Zero(tag);
    const auto each = [&](int middle, int m, const Vec* p, const Vec*, const Vec*) HWY_ATTR {
      for (int k = 0; k < width; ++k) {
        cosines[k] = hn::MulAdd(p[k], hn::Set(tag, coefficients[middle + m]), cosines[k]);
        sines[k] = hn::MulAdd(p[k], hn::Set(tag, coefficients[middle - m]), sines[k]);
      }
    };
    const auto end = [&](const Vec* real, const Vec* imaginary) HWY_ATTR {
      for (int k = 0; k < width; ++k) {
        total[k] = hn::MulAdd(cosines[k], real[k], hn::MulAdd(sines[k], imaginary[k], total[k]));
        cosines[k] = sines[k] = hn::Zero(tag);
      }
    };
    recur<false>(kind.degree, solid_points(kind, offsets, i), each, end);
    for (int k = 0; k < width; ++k) hn::StoreU(total[k], tag, &values[i + k * lanes]);
  }
}

void solid_moments(SolidHarmonics kind, const Offsets& offsets, const Offsets::Numbers& charges,
                   double* sums) {
  const Tag tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  for (Size i = 0; i < offsets.count; i += width * lanes) {
    Points at = solid_points(kind, offsets, i);
    for (int k = 0; k < width; ++k)
      at.factor[k] = hn::Mul(at.factor[k], hn::LoadU(tag, &charges[i + k * lanes]));
    const auto each = [&](int middle, int m, const Vec* p, const Vec* real, const Vec* imaginary) HWY_ATTR {
      const auto add = [&](double* to, const Vec* part) HWY_ATTR {
        Vec sum = hn::LoadU(tag, to);
        for (int k = 0; k < width; ++k) sum = hn::MulAdd(p[k], part[k], sum);
        hn::StoreU(sum, tag, to);
      };
      add(sums + (middle + m) * partial_sums, real);
      if (m > 0) add(sums + (middle - m) * partial_sums, imaginary);
    };
    recur<false>(kind.degree, at, each, [](const Vec*, const Vec*) HWY_ATTR {});
  }
}

}  // namespace orthofit::inline coulomb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline coulomb {

HWY_EXPORT(directions);
HWY_EXPORT(splines);
HWY_EXPORT(offsets_of);
HWY_EXPORT(roots);
HWY_EXPORT(solid_sums);
HWY_EXPORT(solid_moments);

double harmonic_factor(int l, int m) {
  const int order = std::abs(m);
  double square = (m == 0 ? 1 : 2) / (4 * std::numbers::pi);
  for (int k = 1; k <= order; ++k) square *= 1 + 0.5 / k;
  for (int k = order + 1; k <= l; ++k) square *= (4.0 * k * k - 1) / (k * k - order * order);
  return std::sqrt(square);
}

void direction_harmonics(int degree, int count, const double* offsets, double* harmonics) {
  HWY_DYNAMIC_DISPATCH(directions)(degree, count, offsets, harmonics);
}

void spline_weights(const double* fractions, double* weights) {
  HWY_DYNAMIC_DISPATCH(splines)(fractions, weights);
}

void locate(int count, const double* points, std::ptrdiff_t stride, const double* centre, double scale,
            Offsets& offsets) {
  HWY_DYNAMIC_DISPATCH(offsets_of)(count, points, stride, centre, scale, offsets);
}

void root_radii(const Offsets& offsets, double factor, double* out) {
  HWY_DYNAMIC_DISPATCH(roots)(offsets, factor, out);
}

void sum_harmonics(SolidHarmonics kind, const Offsets& offsets, const double* coefficients,
                   Offsets::Numbers& values) {
  HWY_DYNAMIC_DISPATCH(solid_sums)(kind, offsets, coefficients, values);
}

void add_harmonic_moments(SolidHarmonics kind, const Offsets& offsets, const Offsets::Numbers& charges,
                          double* sums) {
  HWY_DYNAMIC_DISPATCH(solid_moments)(kind, offsets, charges, sums);
}

}  // namespace orthofit::inline coulomb
#endif
