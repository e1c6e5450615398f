// Plain loops: the compiler vectorises them anew for each of Highway's targets.
#include "orbitals/point_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "orbitals/point_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace orthofit::HWY_NAMESPACE {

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
    for (int s = 0; s < group.shells; ++s) {
      const double* radial = group.radial + s * group.radial_stride;
      double* out = values + (s * width + f) * points;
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

}  // namespace orthofit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit {

HWY_EXPORT(monomials_up_to);
HWY_EXPORT(combine);
HWY_EXPORT(axpy);
HWY_EXPORT(row_dots);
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

void weigh_rows(std::ptrdiff_t points, std::ptrdiff_t columns, int terms, const double* a,
                const double* weights, double* out) {
  HWY_DYNAMIC_DISPATCH(weigh)(points, columns, terms, a, weights, out);
}

}  // namespace orthofit
#endif
