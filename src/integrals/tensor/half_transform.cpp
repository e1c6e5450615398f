#include "integrals/tensor/half_transform.hpp"

#include <sys/mman.h>

#include "integrals/tensor/kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline tensor {
namespace {

using Slab = AuxiliaryRows::Slab;

// Threads take this many at a time, so that they work on different pages.
constexpr int pairs_per_task = 16;
constexpr Index functions_per_task = 4;

}  // namespace

template <class T>
void slab_integrals(const OrbitalPairs& pairs, const Slab& slab, T* out) {
  auto workspaces = per_thread<AuxiliaryRows::Workspace>();
  auto scratch = per_thread<Scratch>();
  const int count = count_of(pairs.pairs());
  parallel_for((count + pairs_per_task - 1) / pairs_per_task, [&](int task, int thread) {
    for (int p = task * pairs_per_task; p < std::min((task + 1) * pairs_per_task, count); ++p) {
      const OrbitalPairs::Pair& pair = pairs.pairs()[p];
      const Index columns = pair.charges.coefficients.cols();
      Eigen::Map<MatrixOf<T>> place(out + pair.column * slab.rows, slab.rows, columns);
      if constexpr (std::is_same_v<T, double>) {
        AuxiliaryRows::integrals(slab, pair.charges, place, workspaces[thread]);
      } else {
        MatrixView values = scratch[thread].matrix(slab.rows, columns);
        AuxiliaryRows::integrals(slab, pair.charges, values, workspaces[thread]);
        place = rounded<T>(values);
      }
    }
  });
}

template <class T>
MatrixOf<T> large_matrix(Index rows, Index columns) {
  MatrixOf<T> matrix(rows, columns);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = std::size_t{1} << 21;
  void* start = matrix.data();
  std::size_t bytes = sizeof(T) * matrix.size();
  if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, MADV_HUGEPAGE);
#endif
  return matrix;
}

template <class T>
void half_transform(const OrbitalPairs& pairs, const T* tensor, Index rows, const MatrixOf<T>& orbitals,
                    T* out, Index stride) {
  const Index n = pairs.functions();
  const Index count = orbitals.rows();
  MatrixOf<T> panels(linked_panel, round_up(count, linked_panel) / linked_panel * n);
  for (Index i = 0; i < count; ++i)
    panels.row(i % linked_panel).segment(i / linked_panel * n, n) = orbitals.row(i);
  auto workspaces = per_thread(MatrixOf<T>(linked_workspace / Index{sizeof(T)}, n + 1));
  // Neighbouring functions read neighbouring columns.
  parallel_for((n + functions_per_task - 1) / functions_per_task, [&](Index task, int thread) {
    for (Index f = task * functions_per_task; f < std::min((task + 1) * functions_per_task, n); ++f) {
      multiply_linked(LinkedProduct<T>{rows, count, pairs.links(f), tensor, rows, panels.data(), n,
                                       out + f * count * stride, stride, workspaces[thread].data()});
    }
  });
}

Index rows_of(std::span<const Slab> slabs) {
  Index rows = 0;
  for (const Slab& slab : slabs) rows += slab.rows;
  return rows;
}

template <class T>
void half_transform(const OrbitalPairs& pairs, std::span<const Slab> slabs, const MatrixOf<T>& orbitals,
                    T* out, MatrixOf<T>& integrals) {
  if (slabs.empty()) return;
  if (integrals.size() == 0)
    integrals = large_matrix<T>(std::ranges::max_element(slabs, {}, &Slab::rows)->rows, pairs.columns());
  for (const Slab& slab : slabs) {
    slab_integrals(pairs, slab, integrals.data());
    half_transform(pairs, integrals.data(), slab.rows, orbitals, out, rows_of(slabs));
    out += slab.rows;
  }
}

template MatrixOf<float> large_matrix(Index, Index);
template Matrix large_matrix(Index, Index);
template void slab_integrals(const OrbitalPairs&, const Slab&, float*);
template void slab_integrals(const OrbitalPairs&, const Slab&, double*);
template void half_transform(const OrbitalPairs&, const float*, Index, const MatrixOf<float>&, float*, Index);
template void half_transform(const OrbitalPairs&, const double*, Index, const Matrix&, double*, Index);
template void half_transform(const OrbitalPairs&, std::span<const Slab>, const MatrixOf<float>&, float*,
                             MatrixOf<float>&);
template void half_transform(const OrbitalPairs&, std::span<const Slab>, const Matrix&, double*, Matrix&);

}  // namespace orthofit::inline tensor
