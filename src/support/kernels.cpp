#include "support/kernels.hpp"

#include "support/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline support::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Size = std::ptrdiff_t;
using Wide = hn::ScalableTag<double>;
using Single = hn::CappedTag<double, 1>;

template <class Tag>
HWY_INLINE Size lanes(Tag tag) {
  return static_cast<Size>(hn::Lanes(tag));
}

template <class T>
struct Product {
  Size n, k;
  const T* a;
  Size lda;
  Strided<T> b;
  T* c;
  Size ldc;
  Store store;
};

/// One register tile of C: Rows vectors by Columns columns, from entry (i, j).
template <int Rows, int Columns, class Tag, class T>
HWY_INLINE void tile(Tag tag, const Product<T>& p, Size i, Size j) {
  hn::Vec<Tag> sum[Rows][Columns];  // std::array would drop the alignment
  T* c = p.c + i + j * p.ldc;
#pragma GCC unroll 16
  for (int t = 0; t < Rows * Columns; ++t) {
    const T* from = c + (t % Rows) * lanes(tag) + (t / Rows) * p.ldc;
    sum[t % Rows][t / Rows] = p.store == Store::add ? hn::LoadU(tag, from) : hn::Zero(tag);
  }
  const T* a = p.a + i;
  const T* b = p.b.data + j * p.b.column_stride;
  for (Size step = 0; step < p.k; ++step, a += p.lda, b += p.b.row_stride) {
#pragma GCC unroll 16
    for (int t = 0; t < Rows * Columns; ++t) {
      auto& entry = sum[t % Rows][t / Rows];
      entry = hn::MulAdd(hn::LoadU(tag, a + (t % Rows) * lanes(tag)),
                         hn::Set(tag, b[(t / Rows) * p.b.column_stride]), entry);
    }
  }
#pragma GCC unroll 16
  for (int t = 0; t < Rows * Columns; ++t) {
    hn::StoreU(sum[t % Rows][t / Rows], tag, c + (t % Rows) * lanes(tag) + (t / Rows) * p.ldc);
  }
}

template <int Rows, class Tag, class T>
HWY_NOINLINE Size strip(Tag tag, const Product<T> p, Size i) {
  Size j = 0;
  for (; j + 4 <= p.n; j += 4) tile<Rows, 4>(tag, p, i, j);
  if (p.n - j == 3) tile<Rows, 3>(tag, p, i, j);
  if (p.n - j == 2) tile<Rows, 2>(tag, p, i, j);
  if (p.n - j == 1) tile<Rows, 1>(tag, p, i, j);
  return i + Rows * lanes(tag);
}

template <class T>
void gemm(Size m, Size n, Size k, const T* a, Size lda, Strided<T> b, T* c, Size ldc, Store store) {
  const Product<T> p{n, k, a, lda, b, c, ldc, store};
  const hn::ScalableTag<T> wide;
  const hn::CappedTag<T, kernel_width> narrow;
  const Size width = lanes(wide);
  Size i = 0;
  // Four vectors go faster as two and two than as three and one.
  while (m - i >= 3 * width && (m - i) / width != 4) i = strip<3>(wide, p, i);
  while (m - i >= 2 * width) i = strip<2>(wide, p, i);
  while (m - i >= width) i = strip<1>(wide, p, i);
  while (m - i >= lanes(narrow)) i = strip<1>(narrow, p, i);
  while (i < m) i = strip<1>(hn::CappedTag<T, 1>(), p, i);
}

/// Rows x Columns entries of A^T B. The vectors run along the sums.
template <int Rows, int Columns, class T>
HWY_INLINE void dot_tile(Size k, const T* a, const T* b, T* c, Size ldc) {
  const hn::ScalableTag<T> tag;
  hn::Vec<decltype(tag)> sum[Rows * Columns];
  for (auto& entry : sum) entry = hn::Zero(tag);
  Size step = 0;
  for (; step + lanes(tag) <= k; step += lanes(tag)) {
    hn::Vec<decltype(tag)> right[Columns];
    for (int j = 0; j < Columns; ++j) right[j] = hn::LoadU(tag, b + j * k + step);
    for (int i = 0; i < Rows; ++i) {
      const auto left = hn::LoadU(tag, a + i * k + step);
      for (int j = 0; j < Columns; ++j) sum[i + Rows * j] = hn::MulAdd(left, right[j], sum[i + Rows * j]);
    }
  }
#pragma GCC unroll 16
  for (int t = 0; t < Rows * Columns; ++t)
    c[t % Rows + t / Rows * ldc] = hn::GetLane(hn::SumOfLanes(tag, sum[t]));
  for (; step < k; ++step) {
    for (int t = 0; t < Rows * Columns; ++t)
      c[t % Rows + t / Rows * ldc] += a[t % Rows * k + step] * b[t / Rows * k + step];
  }
}

template <int Rows, class T>
HWY_NOINLINE void dot_strip(Size n, Size k, const T* a, const T* b, T* c, Size ldc) {
  Size j = 0;
  for (; j + 3 <= n; j += 3) dot_tile<Rows, 3>(k, a, b + j * k, c + j * ldc, ldc);
  if (n - j == 2) dot_tile<Rows, 2>(k, a, b + j * k, c + j * ldc, ldc);
  if (n - j == 1) dot_tile<Rows, 1>(k, a, b + j * k, c + j * ldc, ldc);
}

template <class T>
void dots(Size m, Size n, Size k, const T* a, const T* b, T* c) {
  Size i = 0;
  for (; i + 4 <= m; i += 4) dot_strip<4>(n, k, a + i * k, b, c + i, m);
  if (m - i == 3) dot_strip<3>(n, k, a + i * k, b, c + i, m);
  if (m - i == 2) dot_strip<2>(n, k, a + i * k, b, c + i, m);
  if (m - i == 1) dot_strip<1>(n, k, a + i * k, b, c + i, m);
}

// Runs the statement for each vector of [0, count), then for each entry left over.
#define ORTHOFIT_FOR_LANES(count, ...)                                           \
  {                                                                              \
    Size i = 0;                                                                  \
    for (const Wide tag; i + lanes(tag) <= (count); i += lanes(tag)) __VA_ARGS__ \
    for (const Single tag; i < (count); ++i) __VA_ARGS__                         \
  }

template <class T>
void exponential(double factor, const T* x, Size count, T* out) {
  const auto at = [&](auto tag, Size i) HWY_ATTR {
    const auto argument = hn::Mul(hn::Set(tag, static_cast<T>(factor)), hn::LoadU(tag, x + i));
    const auto floor = hn::Set(tag, T{std::is_same_v<T, float> ? -30 : -120});
    hn::StoreU(hn::IfThenZeroElse(hn::Lt(argument, floor), hn::Exp(tag, hn::Max(argument, floor))), tag,
               out + i);
  };
  Size i = 0;
  for (const hn::ScalableTag<T> tag; i + lanes(tag) <= count; i += lanes(tag)) at(tag, i);
  for (; i < count; ++i) at(hn::CappedTag<T, 1>(), i);
}

/// Several vectors at once hide the latency of a step.
template <int Vectors, class Tag>
HWY_INLINE Size recur(Tag tag, Size i, Size points, const double* x, const double* first,
                      std::span<const RecurrenceStep> steps, double* out) {
  for (; i + Vectors * lanes(tag) <= points; i += Vectors * lanes(tag)) {
    hn::Vec<Tag> previous[Vectors];
    hn::Vec<Tag> current[Vectors];
    for (int v = 0; v < Vectors; ++v) {
      previous[v] = hn::Zero(tag);
      current[v] = hn::LoadU(tag, first + i + v * lanes(tag));
    }
    double* column = out;
    for (const auto& [slope, offset, lag] : steps) {
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) {
        const Size at = i + v * lanes(tag);
        hn::StoreU(hn::Mul(current[v], hn::LoadU(tag, first + at)), tag, column + at);
        const auto factor = hn::MulAdd(hn::Set(tag, slope), hn::LoadU(tag, x + at), hn::Set(tag, offset));
        const auto next = hn::MulSub(factor, current[v], hn::Mul(hn::Set(tag, lag), previous[v]));
        previous[v] = current[v];
        current[v] = next;
      }
      column += points;
    }
  }
  return i;
}

void recurrence(Size points, const double* x, const double* first, std::span<const RecurrenceStep> steps,
                double* out) {
  Size i = recur<4>(Wide(), 0, points, x, first, steps, out);
  i = recur<1>(Wide(), i, points, x, first, steps, out);
  // The last vector may overlap the one before it.
  if (i < points && points >= lanes(Wide())) {
    recur<1>(Wide(), points - lanes(Wide()), points, x, first, steps, out);
  } else {
    recur<1>(Single(), i, points, x, first, steps, out);
  }
}

void fold(Size m, Size pairs, const double* a, Size lda, const double* w, Size w_stride, double* sums,
          double* differences, Size ld_out) {
  for (Size j = 0; j < pairs; ++j) {
    const Size mirror = 2 * pairs - 1 - j;
    const double near_weight = w[j * w_stride];
    const double far_weight = w[mirror * w_stride];
    ORTHOFIT_FOR_LANES(m, {
      const auto near = hn::Mul(hn::Set(tag, near_weight), hn::LoadU(tag, a + i + j * lda));
      const auto far = hn::Mul(hn::Set(tag, far_weight), hn::LoadU(tag, a + i + mirror * lda));
      hn::StoreU(hn::Add(near, far), tag, sums + i + j * ld_out);
      hn::StoreU(hn::Sub(near, far), tag, differences + i + j * ld_out);
    })
  }
}

void column_dots(Size m, Size n, const double* a, const double* b, double* out) {
  const Wide tag;
  for (Size j = 0; j < n; ++j, a += m, b += m) {
    auto sum = hn::Zero(tag);
    Size i = 0;
    for (; i + lanes(tag) <= m; i += lanes(tag)) {
      sum = hn::MulAdd(hn::LoadU(tag, a + i), hn::LoadU(tag, b + i), sum);
    }
    double total = hn::GetLane(hn::SumOfLanes(tag, sum));
    for (; i < m; ++i) total += a[i] * b[i];
    out[j] += total;
  }
}

void scale(Size m, Size n, const double* a, const double* w, double* out) {
  for (Size j = 0; j < n; ++j, a += m, out += m) {
    const double weight = w[j];
    ORTHOFIT_FOR_LANES(m, { hn::StoreU(hn::Mul(hn::Set(tag, weight), hn::LoadU(tag, a + i)), tag, out + i); })
  }
}

void distances(Size count, const double* points, Size stride, const double* centre, double* out) {
  const double x = centre[0];
  const double y = centre[1];
  const double z = centre[2];
  ORTHOFIT_FOR_LANES(count, {
    const auto dx = hn::Sub(hn::LoadU(tag, points + i), hn::Set(tag, x));
    const auto dy = hn::Sub(hn::LoadU(tag, points + stride + i), hn::Set(tag, y));
    const auto dz = hn::Sub(hn::LoadU(tag, points + 2 * stride + i), hn::Set(tag, z));
    hn::StoreU(hn::Sqrt(hn::MulAdd(dx, dx, hn::MulAdd(dy, dy, hn::Mul(dz, dz)))), tag, out + i);
  })
}

double cell_wall(Size count, const double* own, const double* other, double scale, double shift,
                 double* cell) {
  ORTHOFIT_FOR_LANES(count, {
    const auto one = hn::Set(tag, 1.0);
    const auto half = hn::Set(tag, 0.5);
    auto mu = hn::Mul(hn::Sub(hn::LoadU(tag, own + i), hn::LoadU(tag, other + i)), hn::Set(tag, scale));
    mu = hn::Min(hn::Max(mu, hn::Neg(one)), one);
    mu = hn::MulAdd(hn::Set(tag, shift), hn::NegMulAdd(mu, mu, one), mu);
    for (int k = 0; k < 3; ++k) mu = hn::Mul(mu, hn::NegMulAdd(hn::Mul(half, mu), mu, hn::Set(tag, 1.5)));
    hn::StoreU(hn::Mul(hn::LoadU(tag, cell + i), hn::Max(hn::NegMulAdd(half, mu, half), hn::Zero(tag))), tag,
               cell + i);
  })
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (Size i = 0; i < count; ++i) largest = largest > cell[i] ? largest : cell[i];
  return largest;
}

#undef ORTHOFIT_FOR_LANES

ORTHOFIT_IN_BOTH_PRECISIONS(gemm);
ORTHOFIT_IN_BOTH_PRECISIONS(dots);
ORTHOFIT_IN_BOTH_PRECISIONS(exponential);

}  // namespace orthofit::inline support::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline support {

ORTHOFIT_EXPORT_BOTH(gemm);
ORTHOFIT_EXPORT_BOTH(dots);
ORTHOFIT_EXPORT_BOTH(exponential);
HWY_EXPORT(recurrence);
HWY_EXPORT(fold);
HWY_EXPORT(column_dots);
HWY_EXPORT(scale);
HWY_EXPORT(distances);
HWY_EXPORT(cell_wall);

template <class T>
void small_gemm(std::ptrdiff_t m, std::ptrdiff_t n, std::ptrdiff_t k, const T* a, std::ptrdiff_t lda,
                Strided<T> b, T* c, std::ptrdiff_t ldc, Store store) {
  ORTHOFIT_DISPATCH(gemm, m, n, k, a, lda, b, c, ldc, store);
}

template <class T>
void small_dots(std::ptrdiff_t m, std::ptrdiff_t n, std::ptrdiff_t k, const T* a, const T* b, T* c) {
  ORTHOFIT_DISPATCH(dots, m, n, k, a, b, c);
}

template <class T>
void scaled_exp(double factor, const T* x, std::ptrdiff_t count, T* out) {
  ORTHOFIT_DISPATCH(exponential, factor, x, count, out);
}

template void small_gemm(std::ptrdiff_t, std::ptrdiff_t, std::ptrdiff_t, const float*, std::ptrdiff_t,
                         Strided<float>, float*, std::ptrdiff_t, Store);
template void small_dots(std::ptrdiff_t, std::ptrdiff_t, std::ptrdiff_t, const float*, const float*, float*);
template void scaled_exp(double, const float*, std::ptrdiff_t, float*);
template void small_gemm(std::ptrdiff_t, std::ptrdiff_t, std::ptrdiff_t, const double*, std::ptrdiff_t,
                         Strided<double>, double*, std::ptrdiff_t, Store);
template void small_dots(std::ptrdiff_t, std::ptrdiff_t, std::ptrdiff_t, const double*, const double*,
                         double*);
template void scaled_exp(double, const double*, std::ptrdiff_t, double*);

void run_recurrence(std::ptrdiff_t points, const double* x, const double* first,
                    std::span<const RecurrenceStep> steps, double* out) {
  HWY_DYNAMIC_DISPATCH(recurrence)(points, x, first, steps, out);
}

void fold_columns(std::ptrdiff_t m, std::ptrdiff_t pairs, const double* a, std::ptrdiff_t lda,
                  const double* w, std::ptrdiff_t w_stride, double* sums, double* differences,
                  std::ptrdiff_t ld_out) {
  HWY_DYNAMIC_DISPATCH(fold)(m, pairs, a, lda, w, w_stride, sums, differences, ld_out);
}

void add_column_dots(std::ptrdiff_t m, std::ptrdiff_t n, const double* a, const double* b, double* out) {
  HWY_DYNAMIC_DISPATCH(column_dots)(m, n, a, b, out);
}

void scale_columns(std::ptrdiff_t m, std::ptrdiff_t n, const double* a, const double* w, double* out) {
  HWY_DYNAMIC_DISPATCH(scale)(m, n, a, w, out);
}

void distances_from(std::ptrdiff_t count, const double* points, std::ptrdiff_t stride, const double* centre,
                    double* out) {
  HWY_DYNAMIC_DISPATCH(distances)(count, points, stride, centre, out);
}

double apply_cell_wall(std::ptrdiff_t count, const double* own, const double* other, double scale,
                       double shift, double* cell) {
  return HWY_DYNAMIC_DISPATCH(cell_wall)(count, own, other, scale, shift, cell);
}

}  // namespace orthofit::inline support
#endif
