// The one call of LAPACK behind the kernels' tables, so that the check needs no BLAS for ARM.
#include <Eigen/Eigenvalues>

#include "support/linalg.hpp"

namespace orthofit::inline support {

Matrix canonical_orthogonalizer(const Matrix& overlap, double threshold) {
  const Eigen::SelfAdjointEigenSolver<Matrix> system(overlap);
  const Index kept = (system.eigenvalues().array() > threshold).count();
  return system.eigenvectors().rightCols(kept) *
         system.eigenvalues().tail(kept).cwiseSqrt().cwiseInverse().asDiagonal();
}

}  // namespace orthofit::inline support
