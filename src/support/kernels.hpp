// Vector kernels, compiled for each instruction set and chosen at run time (Highway).
#pragma once

#include <cstddef>
#include <span>

namespace orthofit::inline support {

/// A matrix whose entry (i, j) is data[i * row_stride + j * column_stride].
template <class T>
struct Strided {
  const T* data;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;
};

/// Row counts that are multiples of this run at full speed in small_gemm.
inline constexpr std::ptrdiff_t kernel_width = 4;

enum class Store { replace, add };

/// C (m x n) = or += A (m x k) B (k x n), with A and C column-major. For operands that fit the cache: a BLAS
/// call spends as long packing those as multiplying them.
template <class T>
void small_gemm(std::ptrdiff_t m, std::ptrdiff_t n, std::ptrdiff_t k, const T* a, std::ptrdiff_t lda,
                Strided<T> b, T* c, std::ptrdiff_t ldc, Store store = Store::replace);

/// C (m x n) = A^T B, for column-major matrices of k rows with no gaps between their columns.
template <class T>
void small_dots(std::ptrdiff_t m, std::ptrdiff_t n, std::ptrdiff_t k, const T* a, const T* b, T* c);

/// out[i] = exp(factor * x[i]). It is zero below exp(-120), or exp(-30) in single precision, which keeps
/// products clear of subnormal numbers.
template <class T>
void scaled_exp(double factor, const T* x, std::ptrdiff_t count, T* out);

/// One step of a three-term recurrence: next = (slope * x + offset) * current - lag * previous.
struct RecurrenceStep {
  double slope;
  double offset;
  double lag;
};

/// Runs the steps from p_0 = first[i], and writes first[i] * p_n(x[i]) to column n of Out (points x steps).
void run_recurrence(std::ptrdiff_t points, const double* x, const double* first,
                    std::span<const RecurrenceStep> steps, double* out);

/// For `pairs` pairs of columns (j, mirror of j) of A (m x 2 pairs, leading dimension lda), each column
/// weighted by its entry of w (stride w_stride): the sums and the differences, leading dimension ld_out.
void fold_columns(std::ptrdiff_t m, std::ptrdiff_t pairs, const double* a, std::ptrdiff_t lda,
                  const double* w, std::ptrdiff_t w_stride, double* sums, double* differences,
                  std::ptrdiff_t ld_out);

/// out[j] += sum_i A(i, j) B(i, j) for column-major m x n matrices.
void add_column_dots(std::ptrdiff_t m, std::ptrdiff_t n, const double* a, const double* b, double* out);

/// Out(i, j) = A(i, j) w[j] for column-major m x n matrices.
void scale_columns(std::ptrdiff_t m, std::ptrdiff_t n, const double* a, const double* w, double* out);

/// The distances of points from a centre. Their x, y and z lie in three arrays, `stride` apart.
void distances_from(std::ptrdiff_t count, const double* points, std::ptrdiff_t stride, const double* centre,
                    double* out);

/// Multiplies cell[i] by Becke's step function of mu = (own[i] - other[i]) * scale, clamped to [-1, 1] and
/// then moved by shift * (1 - mu^2). Returns the largest result.
double apply_cell_wall(std::ptrdiff_t count, const double* own, const double* other, double scale,
                       double shift, double* cell);

}  // namespace orthofit::inline support
