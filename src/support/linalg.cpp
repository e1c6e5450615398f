#include "support/linalg.hpp"

#include <cmath>

#include "orthofit/support/error.hpp"
#include "support/lapack.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline support {

EigenSystem diagonalize(Matrix symmetric) {
  const auto n = static_cast<int>(symmetric.rows());
  Vector values(n);
  if (n == 0) return {values, symmetric};
  if (!symmetric.allFinite()) throw Error("a matrix to be diagonalised holds NaN or infinity");
  const int work_size = 1 + 70 * n + 2 * n * n;
  const int iwork_size = 3 + 5 * n;
  Vector work(work_size);
  std::vector<int> iwork(iwork_size);
  int info = 0;
  const BlasScope scope(thread_count());
  dsyevd_("V", "L", &n, symmetric.data(), &n, values.data(), work.data(), &work_size, iwork.data(),
          &iwork_size, &info, 1, 1);
  if (info != 0) throw Error("LAPACK's eigenvalue solver did not converge");
  return {std::move(values), std::move(symmetric)};
}

Matrix lowest_eigenvectors_first(Matrix symmetric, Index count) {
  const auto n = static_cast<int>(symmetric.rows());
  const auto wanted = static_cast<int>(count);
  // Inverse iteration pays for a few vectors only.
  if (wanted == 0 || 8 * wanted > n || !symmetric.allFinite())
    return diagonalize(std::move(symmetric)).vectors;
  const int work_size = 70 * n;
  const int iwork_size = 10 * n;
  Vector work(work_size);
  std::vector<int> iwork(iwork_size);
  std::vector<int> support(2 * n);
  Vector values(n);
  Matrix vectors(n, n);
  Matrix copy = symmetric;
  const double zero = 0;
  const int first = 1;
  int found = 0;
  int info = 0;
  dsyevr_("V", "I", "L", &n, copy.data(), &n, &zero, &zero, &first, &wanted, &zero, &found, values.data(),
          vectors.data(), &n, support.data(), work.data(), &work_size, iwork.data(), &iwork_size, &info, 1, 1,
          1);
  if (info != 0 || found != wanted) return diagonalize(std::move(symmetric)).vectors;
  dgeqrf_(&n, &wanted, vectors.data(), &n, values.data(), work.data(), &work_size, &info);
  dorgqr_(&n, &n, &wanted, vectors.data(), &n, values.data(), work.data(), &work_size, &info);
  return vectors;
}

Matrix canonical_orthogonalizer(const Matrix& overlap, double threshold) {
  const auto [values, vectors] = diagonalize(overlap);
  const Index kept = (values.array() > threshold).count();
  return vectors.rightCols(kept) * values.tail(kept).cwiseSqrt().cwiseInverse().asDiagonal();
}

bool invert_cholesky_factor(Matrix& a) {
  const auto n = static_cast<int>(a.rows());
  int info = 0;
  dpotrf_("L", &n, a.data(), &n, &info, 1);
  if (info == 0) dtrtri_("L", "N", &n, a.data(), &n, &info, 1, 1);
  a.triangularView<Eigen::StrictlyUpper>().setZero();
  return info == 0;
}

// Pivoted Gram-Schmidt stops at the rank, where LAPACK's pivoted QR would factor the whole matrix.
Matrix column_space(Matrix a, double threshold) {
  Matrix q(a.rows(), std::min(a.rows(), a.cols()));
  Index rank = 0;
  while (rank < q.cols()) {
    Index pivot = 0;
    if (a.colwise().squaredNorm().maxCoeff(&pivot) <= threshold * threshold) break;
    Vector column = a.col(pivot).normalized();
    column -= q.leftCols(rank) * (q.leftCols(rank).transpose() * column);
    column.normalize();
    const Eigen::RowVectorXd shares = column.transpose() * a;
    a.noalias() -= column * shares;
    q.col(rank++) = column;
  }
  return q.leftCols(rank);
}

Matrix dominant_space(Matrix square, double threshold) {
  const auto n = static_cast<int>(square.rows());
  if (n == 0 || square.diagonal().maxCoeff() <= threshold) return Matrix::Zero(n, 0);
  std::vector<int> pivots(n);
  const int work_size = 64 * n;
  Vector work(work_size);
  int rank = 0;
  int info = 0;
  dpstrf_("L", &n, square.data(), &n, pivots.data(), &rank, &threshold, work.data(), &info, 1);
  square.triangularView<Eigen::StrictlyUpper>().setZero();
  Vector factors(rank);
  dgeqrf_(&n, &rank, square.data(), &n, factors.data(), work.data(), &work_size, &info);
  dorgqr_(&n, &rank, &rank, square.data(), &n, factors.data(), work.data(), &work_size, &info);
  Matrix q(n, rank);
  for (int& pivot : pivots) --pivot;
  q(pivots, Eigen::indexing::all) = square.leftCols(rank);
  return q;
}

Matrix LowRank::columns_with(double sign) const {
  std::vector<Index> chosen;
  for (Index k = 0; k < signs.size(); ++k) {
    if (signs[k] == sign) chosen.push_back(k);
  }
  return left(Eigen::indexing::all, chosen);
}

LowRank factorize(const Matrix& a, double threshold) {
  const Matrix q = column_space(a, threshold);
  if (max_abs(a - a.transpose()) > threshold) return {q, a.transpose() * q, {}};
  const auto [values, vectors] = diagonalize(q.transpose() * a * q);
  Matrix left = q * vectors * values.cwiseAbs().cwiseSqrt().asDiagonal();
  Vector signs = values.array().sign();
  Matrix right = left * signs.asDiagonal();
  return {std::move(left), std::move(right), std::move(signs)};
}

std::optional<Matrix> thin_cholesky(const Matrix& a, Index max_rank) {
  const double noise = 2e-14 * max_abs(a);
  Matrix factor(a.rows(), max_rank);
  Vector remaining = a.diagonal();
  Index rank = 0;
  for (Index pivot = 0; remaining.maxCoeff(&pivot) > noise; ++rank) {
    if (rank == max_rank || remaining.minCoeff() < -10 * noise) return {};
    factor.col(rank) = (a.col(pivot) - factor.leftCols(rank) * factor.row(pivot).head(rank).transpose()) /
                       std::sqrt(remaining[pivot]);
    remaining -= factor.col(rank).cwiseAbs2();
  }
  factor.conservativeResize(Eigen::NoChange, rank);
  if (rank == 0 || max_abs(a - factor * factor.transpose()) > 10 * noise) return {};
  return factor;
}

void multiply_by_upper(Eigen::Ref<Matrix> a, const MatrixRef& square) {
  const auto rows = static_cast<int>(a.rows());
  const auto columns = static_cast<int>(a.cols());
  const auto a_stride = static_cast<int>(a.outerStride());
  const auto square_stride = static_cast<int>(square.outerStride());
  const double one = 1;
  dtrmm_("R", "U", "N", "N", &rows, &columns, &one, square.data(), &square_stride, a.data(),
         &a_stride);  // as Eigen declares it
}

void add_half_of_symmetric_product(const MatrixRef& a, const MatrixRef& b, Eigen::Ref<Matrix> sum) {
  const Index n = a.cols();
  if (n <= 64) {
    sum.noalias() += 0.5 * a.transpose() * b;
    return;
  }
  const Index left = round_up(n / 2, 8);
  const Index right = n - left;
  sum.topRightCorner(left, right).noalias() += a.leftCols(left).transpose() * b.rightCols(right);
  add_half_of_symmetric_product(a.leftCols(left), b.leftCols(left), sum.topLeftCorner(left, left));
  add_half_of_symmetric_product(a.rightCols(right), b.rightCols(right), sum.bottomRightCorner(right, right));
}

}  // namespace orthofit::inline support
