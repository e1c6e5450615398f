#include "support/kernels.hpp"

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
using Narrow = hn::CappedTag<double, kernel_width>;
using Single = hn::CappedTag<double, 1>;

template <class Tag>
HWY_INLINE Size lanes(Tag tag) {
  return static_cast<Size>(hn::Lanes(tag));
}

struct Product {
  Size n, k;
  const double* a;
  Size lda;
  Strided b;
  double* c;
  Size ldc;
  Store store;
};

/// One register tile of C: Rows vectors by Columns columns, from entry (i, j).
template <int Rows, int Columns, class Tag>
HWY_INLINE void tile(Tag tag, const Product& p, Size i, Size j) {
  hn::Vec<Tag> sum[Rows][Columns];  // std::array would drop the alignment
  double* c = p.c + i + j * p.ldc;
#pragma GCC unroll 16
  for (int t = 0; t < Rows * Columns; ++t) {
    const double* from = c + (t % Rows) * lanes(tag) + (t / Rows) * p.ldc;
    sum[t % Rows][t / Rows] = p.store == Store::add ? hn::LoadU(tag, from) : hn::Zero(tag);
  }
  const double* a = p.a + i;
  const double* b = p.b.data + j * p.b.column_stride;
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

template <int Rows, class Tag>
HWY_NOINLINE Size strip(Tag tag, const Product p, Size i) {
  Size j = 0;
  for (; j + 4 <= p.n; j += 4) tile<Rows, 4>(tag, p, i, j);
  if (p.n - j == 3) tile<Rows, 3>(tag, p, i, j);
  if (p.n - j == 2) tile<Rows, 2>(tag, p, i, j);
  if (p.n - j == 1) tile<Rows, 1>(tag, p, i, j);
  return i + Rows * lanes(tag);
}

void gemm(Size m, Size n, Size k, const double* a, Size lda, Strided b, double* c, Size ldc, Store store) {
  const Product p{n, k, a, lda, b, c, ldc, store};
  const Size width = lanes(Wide());
  Size i = 0;
  // Four vectors go faster as two and two than as three and one.
  while (m - i >= 3 * width && (m - i) / width != 4) i = strip<3>(Wide(), p, i);
  while (m - i >= 2 * width) i = strip<2>(Wide(), p, i);
  while (m - i >= width) i = strip<1>(Wide(), p, i);
  while (m - i >= lanes(Narrow())) i = strip<1>(Narrow(), p, i);
  while (i < m) i = strip<1>(Single(), p, i);
}

// Runs the statement for each vector of [0, count), then for each entry left over.
#define ORTHOFIT_FOR_LANES(count, ...)                                           \
  {                                                                              \
    Size i = 0;                                                                  \
    for (const Wide tag; i + lanes(tag) <= (count); i += lanes(tag)) __VA_ARGS__ \
    for (const Single tag; i < (count); ++i) __VA_ARGS__                         \
  }

void exponential(double factor, const double* x, Size count, double* out) {
  ORTHOFIT_FOR_LANES(count, {
    const auto argument = hn::Mul(hn::Set(tag, factor), hn::LoadU(tag, x + i));
    const auto floor = hn::Set(tag, -120.0);
    hn::StoreU(hn::IfThenZeroElse(hn::Lt(argument, floor), hn::Exp(tag, hn::Max(argument, floor))), tag,
               out + i);
  })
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

}  // namespace orthofit::inline support::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline support {

HWY_EXPORT(gemm);
HWY_EXPORT(exponential);
HWY_EXPORT(recurrence);
HWY_EXPORT(fold);
HWY_EXPORT(column_dots);
HWY_EXPORT(scale);
HWY_EXPORT(distances);
HWY_EXPORT(cell_wall);

void small_gemm(std::ptrdiff_t m, std::ptrdiff_t n, std::ptrdiff_t k, const double* a, std::ptrdiff_t lda,
                Strided b, double* c, std::ptrdiff_t ldc, Store store) {
  HWY_DYNAMIC_DISPATCH(gemm)(m, n, k, a, lda, b, c, ldc, store);
}

void scaled_exp(double factor, const double* x, std::ptrdiff_t count, double* out) {
  HWY_DYNAMIC_DISPATCH(exponential)(factor, x, count, out);
}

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
