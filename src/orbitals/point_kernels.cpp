// Mostly plain loops: the compiler vectorises them anew for each of Highway's targets.
#include "orbitals/point_kernels.hpp"

#include <algorithm>

#include "support/dispatch.hpp"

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

template <class T>
T subtract(const double* centre, Size count, const double* points, Size stride, T* offsets, T* squares) {
  const double cx = centre[0];
  const double cy = centre[1];
  const double cz = centre[2];
#pragma omp simd
  for (Size i = 0; i < count; ++i) {
    const T x = offsets[i] = static_cast<T>(points[i] - cx);
    const T y = offsets[count + i] = static_cast<T>(points[stride + i] - cy);
    const T z = offsets[2 * count + i] = static_cast<T>(points[2 * stride + i] - cz);
    squares[i] = x * x + y * y + z * z;
  }
  const hn::ScalableTag<T> tag;
  const auto lanes = static_cast<Size>(hn::Lanes(tag));
  auto least = hn::Set(tag, hwy::HighestValue<T>());
  Size i = 0;
  for (; i + lanes <= count; i += lanes) least = hn::Min(least, hn::LoadU(tag, squares + i));
  T result = hn::GetLane(hn::MinOfLanes(tag, least));
  for (; i < count; ++i) result = squares[i] < result ? squares[i] : result;
  return result;
}

template <class T>
void monomials_up_to(int degree, Size points, T* monomials) {
  T* out = monomials + 4 * points;
  const auto multiply = [&](int axis, int source) HWY_ATTR {
    const T* a = monomials + (1 + axis) * points;
    const T* b = monomials + source * points;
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

/// Out = factor * x, or += unless it is the first term of a sum.
template <class T>
HWY_INLINE void add_term(bool first, Size points, double factor, const T* x, T* out) {
  const auto own = static_cast<T>(factor);
  if (first) {  // NOLINT(bugprone-branch-clone): the check does not look under the pragmas
#pragma omp simd
    for (Size i = 0; i < points; ++i) out[i] = own * x[i];
  } else {
#pragma omp simd
    for (Size i = 0; i < points; ++i) out[i] += own * x[i];
  }
}

template <class T>
void contract(std::span<const RadialTerm<T>> terms, Size points, int order, T* out) {
  if (terms.empty()) std::fill_n(out, (order + 1) * points, T{0});
  for (const RadialTerm<T>& term : terms) {
    double weight = term.weight;
    for (int k = 0; k <= order; ++k, weight *= -2 * term.exponent)
      add_term(&term == terms.data(), points, weight, term.values, out + k * points);
  }
}

/// The first `Count` polynomials of one angular factor on the points.
template <class T, int Count>
struct Angular {
  HWY_INLINE void evaluate(const AngularFactor& factor, int count, Size points, const T* monomials) {
    for (int k = 0; k < count; ++k) {
      at[k] = factor[k].empty() ? zeros.data() : storage[k].data();
      for (const auto& term : factor[k])
        add_term(&term == factor[k].data(), points, term.second, monomials + term.first * points,
                 storage[k].data());
    }
  }

  alignas(64) static constexpr std::array<T, most_points> zeros{};
  alignas(64) std::array<std::array<T, most_points>, Count> storage;
  std::array<const T*, Count> at;
};

template <class T>
void combine(const ShellGroup<T>& group, T* values, Size stride) {
  const Size points = group.points;
  const T* x = group.monomials + points;
  Angular<T, 4> angular;
  for (Size f = 0; f < std::ssize(group.factors); ++f) {
    angular.evaluate(group.factors[f], group.order > 0 ? 4 : 1, points, group.monomials);
    const T* p = angular.at[0];
    for (Size s = 0; s < std::ssize(group.columns); ++s) {
      const T* radial = group.radial + s * (group.order + 1) * points;
      T* out = values + (group.columns[s] + f) * points;
      if (group.order == 0) {
#pragma omp simd
        for (Size i = 0; i < points; ++i) out[i] = radial[i] * p[i];
        continue;
      }
      const T* px = angular.at[1];
      const T* py = angular.at[2];
      const T* pz = angular.at[3];
#pragma omp simd
      for (Size i = 0; i < points; ++i) {
        const T value = radial[i];
        const T slope = radial[points + i] * p[i];
        out[i] = value * p[i];
        out[stride + i] = value * px[i] + slope * x[i];
        out[2 * stride + i] = value * py[i] + slope * x[points + i];
        out[3 * stride + i] = value * pz[i] + slope * x[2 * points + i];
      }
    }
  }
}

// With f = P R: grad f = R grad P + P R' r, where a prime stands for d/(r dr).
template <int Terms>
HWY_INLINE void function_slopes(Size n, const std::array<const double*, 10> p, const double* radial,
                                const double* r, const Pulls pulls, double* out) {
  const double* w = pulls.weights;
#pragma omp simd
  for (Size i = 0; i < n; ++i) {
    const double r0 = radial[i];
    const double r1 = radial[n + i];
    double along_p = r0 * pulls.z[i];
    double along_r = r1 * pulls.z[i] * p[0][i];
    double gx = 0;
    double gy = 0;
    double gz = 0;
    if constexpr (Terms > 0) {
      double yx = w[i] * pulls.x[i];
      double yy = w[n + i] * pulls.x[i];
      double yz = w[2 * n + i] * pulls.x[i];
      if constexpr (Terms > 3) {
        yx += w[3 * n + i] * pulls.x[pulls.stride + i];
        yy += w[3 * n + i] * pulls.x[2 * pulls.stride + i];
        yz += w[3 * n + i] * pulls.x[3 * pulls.stride + i];
      }
      const double outward = r[i] * yx + r[n + i] * yy + r[2 * n + i] * yz;
      along_p += r1 * outward;
      along_r += r1 * (p[1][i] * yx + p[2][i] * yy + p[3][i] * yz) + radial[2 * n + i] * p[0][i] * outward;
      const double along_y = r1 * p[0][i];
      gx = along_y * yx + r0 * (p[4][i] * yx + p[5][i] * yy + p[6][i] * yz);
      gy = along_y * yy + r0 * (p[5][i] * yx + p[7][i] * yy + p[8][i] * yz);
      gz = along_y * yz + r0 * (p[6][i] * yx + p[8][i] * yy + p[9][i] * yz);
    }
    out[i] += gx + along_p * p[1][i] + along_r * r[i];
    out[n + i] += gy + along_p * p[2][i] + along_r * r[n + i];
    out[2 * n + i] += gz + along_p * p[3][i] + along_r * r[2 * n + i];
  }
}

void shell_slopes(const ShellGroup<double>& group, const Pulls& pulls, double* out) {
  const Size points = group.points;
  Angular<double, 10> angular;
  angular.at.fill(nullptr);
  for (Size f = 0; f < std::ssize(group.factors); ++f) {
    angular.evaluate(group.factors[f], pulls.terms > 0 ? 10 : 4, points, group.monomials);
    for (Size s = 0; s < std::ssize(group.columns); ++s) {
      const double* radial = group.radial + s * (group.order + 1) * points;
      const Size offset = (group.columns[s] + f) * points;
      const Pulls own{pulls.z + offset, pulls.x + offset, pulls.weights, pulls.terms, pulls.stride};
      if (pulls.terms == 0)
        function_slopes<0>(points, angular.at, radial, group.monomials + points, own, out);
      if (pulls.terms == 3)
        function_slopes<3>(points, angular.at, radial, group.monomials + points, own, out);
      if (pulls.terms == 4)
        function_slopes<4>(points, angular.at, radial, group.monomials + points, own, out);
    }
  }
}

template <class T>
void row_dots(Size points, Size columns, double factor, const T* a, const T* b, T* out) {
  const auto own = static_cast<T>(factor);
  Size j = 0;
  for (; j + 4 <= columns; j += 4, a += 4 * points, b += 4 * points) {
#pragma omp simd
    for (Size i = 0; i < points; ++i) {
      out[i] += own * (a[i] * b[i] + a[points + i] * b[points + i] + a[2 * points + i] * b[2 * points + i] +
                       a[3 * points + i] * b[3 * points + i]);
    }
  }
  for (; j < columns; ++j, a += points, b += points) {
#pragma omp simd
    for (Size i = 0; i < points; ++i) out[i] += own * a[i] * b[i];
  }
}

float squares(Size points, const float* weights, const float* x) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Size i = 0; i < points; ++i) sum += weights[i] * x[i] * x[i];
  return sum;
}

template <class T>
void weigh(Size points, Size columns, int terms, const T* a, Size stride, const T* w, T* out) {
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

ORTHOFIT_IN_BOTH_PRECISIONS(monomials_up_to);
ORTHOFIT_IN_BOTH_PRECISIONS(subtract);
ORTHOFIT_IN_BOTH_PRECISIONS(contract);
ORTHOFIT_IN_BOTH_PRECISIONS(combine);
ORTHOFIT_IN_BOTH_PRECISIONS(row_dots);
ORTHOFIT_IN_BOTH_PRECISIONS(weigh);

}  // namespace orthofit::inline orbitals::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline orbitals {

ORTHOFIT_EXPORT_BOTH(monomials_up_to);
ORTHOFIT_EXPORT_BOTH(contract);
ORTHOFIT_EXPORT_BOTH(combine);
ORTHOFIT_EXPORT_BOTH(row_dots);
ORTHOFIT_EXPORT_BOTH(weigh);
ORTHOFIT_EXPORT_BOTH(subtract);
HWY_EXPORT(shell_slopes);
HWY_EXPORT(axpy);
HWY_EXPORT(squares);

template <class T>
T offsets_from(const double* centre, std::ptrdiff_t count, const double* points, std::ptrdiff_t stride,
               T* offsets, T* squares) {
  ORTHOFIT_DISPATCH(subtract, centre, count, points, stride, offsets, squares);
}

template <class T>
void fill_monomials(int degree, std::ptrdiff_t points, T* monomials) {
  ORTHOFIT_DISPATCH(monomials_up_to, degree, points, monomials);
}

template <class T>
void contract_gaussians(std::span<const RadialTerm<T>> terms, std::ptrdiff_t points, int order, T* out) {
  ORTHOFIT_DISPATCH(contract, terms, points, order, out);
}

template <class T>
void combine_shells(const ShellGroup<T>& group, T* values, std::ptrdiff_t stride) {
  ORTHOFIT_DISPATCH(combine, group, values, stride);
}

void add_shell_slopes(const ShellGroup<double>& group, const Pulls& pulls, double* out) {
  HWY_DYNAMIC_DISPATCH(shell_slopes)(group, pulls, out);
}

void add_scaled(std::ptrdiff_t points, double factor, const double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(axpy)(points, factor, x, y);
}

template <class T>
void add_row_dots(std::ptrdiff_t points, std::ptrdiff_t columns, double factor, const T* a, const T* b,
                  T* out) {
  ORTHOFIT_DISPATCH(row_dots, points, columns, factor, a, b, out);
}

float weighted_squares(std::ptrdiff_t points, const float* weights, const float* x) {
  return HWY_DYNAMIC_DISPATCH(squares)(points, weights, x);
}

template <class T>
void weigh_rows(std::ptrdiff_t points, std::ptrdiff_t columns, int terms, const T* a, std::ptrdiff_t stride,
                const T* weights, T* out) {
  ORTHOFIT_DISPATCH(weigh, points, columns, terms, a, stride, weights, out);
}

template float offsets_from(const double*, std::ptrdiff_t, const double*, std::ptrdiff_t, float*, float*);
template void fill_monomials(int, std::ptrdiff_t, float*);
template void contract_gaussians(std::span<const RadialTerm<float>>, std::ptrdiff_t, int, float*);
template void combine_shells(const ShellGroup<float>&, float*, std::ptrdiff_t);
template void add_row_dots(std::ptrdiff_t, std::ptrdiff_t, double, const float*, const float*, float*);
template void weigh_rows(std::ptrdiff_t, std::ptrdiff_t, int, const float*, std::ptrdiff_t, const float*,
                         float*);
template double offsets_from(const double*, std::ptrdiff_t, const double*, std::ptrdiff_t, double*, double*);
template void fill_monomials(int, std::ptrdiff_t, double*);
template void contract_gaussians(std::span<const RadialTerm<double>>, std::ptrdiff_t, int, double*);
template void combine_shells(const ShellGroup<double>&, double*, std::ptrdiff_t);
template void add_row_dots(std::ptrdiff_t, std::ptrdiff_t, double, const double*, const double*, double*);
template void weigh_rows(std::ptrdiff_t, std::ptrdiff_t, int, const double*, std::ptrdiff_t, const double*,
                         double*);

}  // namespace orthofit::inline orbitals
#endif
