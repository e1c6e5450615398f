// Mostly plain loops: the compiler vectorises them anew for each of Highway's targets.
#include "orbitals/point_kernels.hpp"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "orbitals/point_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline orbitals::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Size = std::ptrdiff_t;
constexpr Size most_points = 256;

void axpy(Size points, double factor, const double* x, double* y) {
#pragma omp simd
  for (Size i = 0; i < points; ++i) y[i] += factor * x[i];
}

void monomials_up_to(int degree, Size points, double* monomials) {
  double* out = monomials + 4 * points;
  const auto multiply = [&](int axis, int source) HWY_ATTR {
    const double* a = monomials + (1 + axis) * points;
    const double* b = monomials + source * points;
#pragma omp simd
    for (Size i = 0; i < points; ++i) out[i] = a[i] * b[i];
    out += points;
  };
  // x times all of the degree below, y times those of them without x, and z times the last.
  for (int d = 2; d <= degree; ++d) {
    const int end = monomial_count(d - 1);
    for (int source = monomial_count(d - 2); source < end; ++source) multiply(0, source);
    for (int source = end - d; source < end; ++source) multiply(1, source);
    multiply(2, end - 1);
  }
}

HWY_INLINE void evaluate(const Polynomial& polynomial, Size points, const double* monomials, double* out) {
  const double first = polynomial.empty() ? 0 : polynomial[0].second;
  const double* source = monomials + (polynomial.empty() ? 0 : polynomial[0].first) * points;
#pragma omp simd
  for (Size i = 0; i < points; ++i) out[i] = first * source[i];
  for (std::size_t k = 1; k < polynomial.size(); ++k)
    axpy(points, polynomial[k].second, monomials + polynomial[k].first * points, out);
}

void combine(const ShellGroup& group, Size points, const double* monomials, double* values,
             Size gradient_stride) {
  alignas(64) std::array<std::array<double, most_points>, 4> angular;
  const auto width = static_cast<Size>(group.factors.size());
  const double* x = monomials + points;
  const double* y = x + points;
  const double* z = y + points;
  for (Size f = 0; f < width; ++f) {
    for (int k = 0; k < (gradient_stride > 0 ? 4 : 1); ++k)
      evaluate(group.factors[f][k], points, monomials, angular[k].data());
    for (Size s = 0; s < std::ssize(group.columns); ++s) {
      if (group.columns[s] < 0) continue;
      const double* radial = group.radial + s * group.radial_stride;
      double* out = values + (group.columns[s] + f) * points;
      if (gradient_stride == 0) {
#pragma omp simd
        for (Size i = 0; i < points; ++i) out[i] = radial[i] * angular[0][i];
        continue;
      }
#pragma omp simd
      for (Size i = 0; i < points; ++i) {
        const double value = radial[i];
        const double slope = radial[points + i] * angular[0][i];
        out[i] = value * angular[0][i];
        out[gradient_stride + i] = value * angular[1][i] + slope * x[i];
        out[2 * gradient_stride + i] = value * angular[2][i] + slope * y[i];
        out[3 * gradient_stride + i] = value * angular[3][i] + slope * z[i];
      }
    }
  }
}

void row_dots(Size points, Size columns, double factor, const double* a, const double* b, double* out) {
  Size j = 0;
  for (; j + 2 <= columns; j += 2, a += 2 * points, b += 2 * points) {
#pragma omp simd
    for (Size i = 0; i < points; ++i) out[i] += factor * (a[i] * b[i] + a[points + i] * b[points + i]);
  }
  for (Size i = 0; j < columns && i < points; ++i) out[i] += factor * a[i] * b[i];
}

double squares(Size points, const double* weights, const double* x) {
  const hn::ScalableTag<double> tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  const auto add = [&](Size i, auto sum) HWY_ATTR {
    const auto value = hn::LoadU(tag, x + i);
    return hn::MulAdd(hn::Mul(value, value), hn::LoadU(tag, weights + i), sum);
  };
  auto even = hn::Zero(tag);
  auto odd = hn::Zero(tag);
  Size i = 0;
  for (; i + 2 * lanes <= points; i += 2 * lanes) {
    even = add(i, even);
    odd = add(i + lanes, odd);
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, hn::Add(even, odd)));
  for (; i < points; ++i) sum += weights[i] * x[i] * x[i];
  return sum;
}

void transpose(Size points, Size columns, const double* a, const double* weights, double* out) {
  const hn::CappedTag<double, 4> tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  const Size rows = (columns + 3) / 4 * 4;
  for (Size j = 0; j < rows; j += 4) {
    Size i = 0;
    for (; j + 4 <= columns && i + lanes <= points; i += lanes) {
      const auto w = hn::LoadU(tag, weights + i);
      const auto column = [&](Size k)
                              HWY_ATTR { return hn::Mul(w, hn::LoadU(tag, a + (j + k) * points + i)); };
      alignas(64) std::array<double, 16> tile;
      hn::StoreInterleaved4(column(0), column(1), column(2), column(3), tag, tile.data());
      for (Size k = 0; k < lanes; ++k)
        std::memcpy(out + (i + k) * rows + j, &tile[4 * k], 4 * sizeof(double));
    }
    for (; i < points; ++i) {
      for (Size k = j; k < j + 4; ++k) out[i * rows + k] = k < columns ? a[k * points + i] * weights[i] : 0;
    }
  }
}

void weigh(Size points, Size columns, int terms, const double* a, const double* w, double* out) {
  const Size stride = points * columns;
  for (Size j = 0; j < columns; ++j, a += points, out += points) {
    if (terms == 1) {
#pragma omp simd
      for (Size i = 0; i < points; ++i) out[i] = a[i] * w[i];
      continue;
    }
#pragma omp simd
    for (Size i = 0; i < points; ++i) {
      out[i] = a[i] * w[i] + a[stride + i] * w[points + i] + a[2 * stride + i] * w[2 * points + i] +
               a[3 * stride + i] * w[3 * points + i];
    }
  }
}

}  // namespace orthofit::inline orbitals::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline orbitals {

HWY_EXPORT(monomials_up_to);
HWY_EXPORT(combine);
HWY_EXPORT(axpy);
HWY_EXPORT(row_dots);
HWY_EXPORT(squares);
HWY_EXPORT(transpose);
HWY_EXPORT(weigh);

void fill_monomials(int degree, std::ptrdiff_t points, double* monomials) {
  HWY_DYNAMIC_DISPATCH(monomials_up_to)(degree, points, monomials);
}

void combine_shells(const ShellGroup& group, std::ptrdiff_t points, const double* monomials, double* values,
                    std::ptrdiff_t gradient_stride) {
  HWY_DYNAMIC_DISPATCH(combine)(group, points, monomials, values, gradient_stride);
}

void add_scaled(std::ptrdiff_t points, double factor, const double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(axpy)(points, factor, x, y);
}

void add_row_dots(std::ptrdiff_t points, std::ptrdiff_t columns, double factor, const double* a,
                  const double* b, double* out) {
  HWY_DYNAMIC_DISPATCH(row_dots)(points, columns, factor, a, b, out);
}

double weighted_squares(std::ptrdiff_t points, const double* weights, const double* x) {
  return HWY_DYNAMIC_DISPATCH(squares)(points, weights, x);
}

void weigh_and_transpose(std::ptrdiff_t points, std::ptrdiff_t columns, const double* a,
                         const double* weights, double* out) {
  HWY_DYNAMIC_DISPATCH(transpose)(points, columns, a, weights, out);
}

void weigh_rows(std::ptrdiff_t points, std::ptrdiff_t columns, int terms, const double* a,
                const double* weights, double* out) {
  HWY_DYNAMIC_DISPATCH(weigh)(points, columns, terms, a, weights, out);
}

}  // namespace orthofit::inline orbitals
#endif
