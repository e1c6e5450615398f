#include "integrals/tensor/kernels.hpp"

#include "integrals/tensor/hermite_program.hpp"
#include "orbitals/point_kernels.hpp"
#include "support/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "integrals/tensor/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/cache_control.h>

#include "integrals/pairs/boys-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline tensor::HWY_NAMESPACE {

using namespace pairs::HWY_NAMESPACE;

using Size = std::ptrdiff_t;
using GroupPack = Pack<double, group_lanes>;

/// Leaves R and the G_n.
HWY_INLINE void meet(const ShellLanes& group, const UnitGaussian& gaussian, int order, GroupLanes* offsets,
                     GroupLanes* radial) {
  using P = GroupPack;
  P square = P::of(1e-30);
  for (int axis = 0; axis < 3; ++axis) {
    const P x = P::of(gaussian.position[axis]).plus(P::of(-1), P::of(group.position[axis]));
    x.store(offsets[axis]);
    square = square.plus(x, x);
  }
  const P width = P::of(group.inverse_exponent) + P::of(gaussian.inverse_exponent);
  const P both = P::of(1) / (width * square);
  const double far = BoysTable<double>::asymptote(order);
  if (square.plus(P::of(-far), width).least() > 0) return point_derivatives(both * width, order, radial);
  gaussian_derivatives(both * square, square, P::of(far) * both * width, order, radial);
}

void hermite(const ShellLanes& group, std::span<const UnitGaussian> gaussians, int degree, double* out,
             Size stride, std::vector<GroupLanes>& workspace) {
  using P = GroupPack;
  const HermiteProgram& program = hermite_program(degree, group.l);
  if (std::ssize(workspace) < program.cells) workspace.resize(program.cells);
  GroupLanes* cells = workspace.data();
  std::array<GroupLanes, 3> offsets;
  const int order = degree + group.l;
  for (const UnitGaussian& gaussian : gaussians) {
    meet(group, gaussian, order, offsets.data(), cells);
    for (int n = 0; n <= order; ++n) (P::of(cells[n]) * P::of(group.weight)).store(cells[n]);
    for (const auto& [target, first, second, axis, factor] : program.steps)
      (P::of(offsets[axis]) * P::of(cells[first]))
          .plus(P::of(factor), P::of(cells[second]))
          .store(cells[target]);
    const std::uint16_t* source = program.sources.data();
    for (int t = monomial_count(degree); t > 0; --t, out += stride) {
      double* place = out;
      for (const std::vector<double>& harmonic : program.harmonics) {
        P sum = P::of(0);
        for (const double coefficient : harmonic) sum = sum.plus(P::of(coefficient), P::of(cells[*source++]));
        for (int k = 0; k < P::count; ++k) hn::StoreU(sum.part[k], P::Tag(), place + k * P::width);
        place += group.count;
      }
    }
  }
}

void shift(Size rows, std::span<const std::array<int, 3>> raised, const double* weights, const double* values,
           Size stride, double* shifts) {
  const hn::CappedTag<double, linked_width> tag;
  for (Size i = 0; i < rows; i += static_cast<Size>(hn::Lanes(tag))) {
    auto x = hn::LoadU(tag, shifts + i);
    auto y = hn::LoadU(tag, shifts + rows + i);
    auto z = hn::LoadU(tag, shifts + 2 * rows + i);
    for (Size t = 0; t < std::ssize(raised); ++t) {
      const auto weight = hn::LoadU(tag, weights + t * rows + i);
      x = hn::MulAdd(weight, hn::LoadU(tag, values + raised[t][0] * stride + i), x);
      y = hn::MulAdd(weight, hn::LoadU(tag, values + raised[t][1] * stride + i), y);
      z = hn::MulAdd(weight, hn::LoadU(tag, values + raised[t][2] * stride + i), z);
    }
    hn::StoreU(x, tag, shifts + i);
    hn::StoreU(y, tag, shifts + rows + i);
    hn::StoreU(z, tag, shifts + 2 * rows + i);
  }
}

/// One register tile of C: Rows vectors by Columns columns, from entry (i, j). `a` is the packed strip.
template <int Rows, int Columns, class Tag, class T>
HWY_INLINE void linked_tile(Tag tag, const LinkedProduct<T>& p, const T* a, Size i, Size j) {
  const auto width = static_cast<Size>(hn::Lanes(tag));
  hn::Vec<Tag> sum[Rows][Columns];  // std::array would drop the alignment
#pragma GCC unroll 16
  for (int t = 0; t < Rows * Columns; ++t) sum[t % Rows][t / Rows] = hn::Zero(tag);
  const T* panel = p.b + j * p.b_rows;
#pragma GCC unroll 2
  for (const Link& link : p.links) {
    const T* b = panel + link.row * linked_panel;
#pragma GCC unroll 16
    for (int t = 0; t < Rows * Columns; ++t) {
      auto& entry = sum[t % Rows][t / Rows];
      entry = hn::MulAdd(hn::Load(tag, a + (t % Rows) * width), hn::Set(tag, b[t / Rows]), entry);
    }
    a += Rows * width;
  }
#pragma GCC unroll 16
  for (int t = 0; t < Rows * Columns; ++t)
    hn::StoreU(sum[t % Rows][t / Rows], tag, p.c + i + (t % Rows) * width + (j + t / Rows) * p.c_stride);
}

template <int Rows, class Tag, class T>
HWY_NOINLINE Size linked_strip(Tag tag, const LinkedProduct<T> p, Size i) {
  constexpr Size ahead = 24;
  const auto width = static_cast<Size>(hn::Lanes(tag));
  // The columns lie far apart, and every tile reads them all.
  T* const packed = p.workspace + (-reinterpret_cast<std::uintptr_t>(p.workspace) % 64) / sizeof(T);
  const Size count = std::ssize(p.links);
  for (Size k = 0; k < count; ++k) {
    const T* later = p.a + i + p.links[std::min(k + ahead, count - 1)].column * p.a_stride;
    hwy::Prefetch(later);
    hwy::Prefetch(later + Rows * width - 1);
    const T* column = p.a + i + p.links[k].column * p.a_stride;
    for (int v = 0; v < Rows; ++v)
      hn::Store(hn::LoadU(tag, column + v * width), tag, packed + (k * Rows + v) * width);
  }
  Size j = 0;
  for (; j + linked_panel <= p.columns; j += linked_panel)
    linked_tile<Rows, linked_panel>(tag, p, packed, i, j);
  if (p.columns - j == 3) linked_tile<Rows, 3>(tag, p, packed, i, j);
  if (p.columns - j == 2) linked_tile<Rows, 2>(tag, p, packed, i, j);
  if (p.columns - j == 1) linked_tile<Rows, 1>(tag, p, packed, i, j);
  return i + Rows * width;
}

template <class T>
HWY_INLINE void linked(const LinkedProduct<T>& p) {
  const hn::CappedTag<T, 64 / sizeof(T)> wide;
  const auto width = static_cast<Size>(hn::Lanes(wide));
  Size i = 0;
  // Four vectors go faster as two and two than as three and one.
  while (p.rows - i >= 3 * width && (p.rows - i) / width != 4) i = linked_strip<3>(wide, p, i);
  while (p.rows - i >= 2 * width) i = linked_strip<2>(wide, p, i);
  while (i < p.rows) i = linked_strip<1>(hn::CappedTag<T, linked_width>(), p, i);
}

// Highway dispatches no templates.
void linked_float(const LinkedProduct<float>& product) { linked(product); }
void linked_double(const LinkedProduct<double>& product) { linked(product); }

}  // namespace orthofit::inline tensor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline tensor {

HWY_EXPORT(hermite);
HWY_EXPORT(shift);
HWY_EXPORT(linked_float);
HWY_EXPORT(linked_double);

void hermite_integrals(const ShellLanes& group, std::span<const UnitGaussian> gaussians, int degree,
                       double* out, std::ptrdiff_t stride, std::vector<GroupLanes>& workspace) {
  HWY_DYNAMIC_DISPATCH(hermite)(group, gaussians, degree, out, stride, workspace);
}

void add_shifts(std::ptrdiff_t rows, std::span<const std::array<int, 3>> raised, const double* weights,
                const double* values, std::ptrdiff_t stride, double* shifts) {
  HWY_DYNAMIC_DISPATCH(shift)(rows, raised, weights, values, stride, shifts);
}

void multiply_linked(const LinkedProduct<float>& product) { HWY_DYNAMIC_DISPATCH(linked_float)(product); }
void multiply_linked(const LinkedProduct<double>& product) { HWY_DYNAMIC_DISPATCH(linked_double)(product); }

}  // namespace orthofit::inline tensor
#endif
