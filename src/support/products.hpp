// small_gemm on Eigen's column-major matrices and their blocks.
#pragma once

#include "support/kernels.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline support {

/// C = or += A B. B may be a transpose.
template <class A, class B, class C>
void multiply(const A& a, const B& b, C&& c, Store store = Store::replace) {
  if (c.size() == 0) return;
  small_gemm(c.rows(), c.cols(), a.cols(), a.data(), a.outerStride(),
             {b.data(), b.rowStride(), b.colStride()}, c.data(), c.outerStride(), store);
}

}  // namespace orthofit::inline support
