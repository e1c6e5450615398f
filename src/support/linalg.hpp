// Dense matrices and the few LAPACK factorisations that the project needs.
#pragma once

#include <Eigen/Core>
#include <bit>
#include <cstdint>
#include <numbers>
#include <optional>
#include <vector>

#include "support/kernels.hpp"

namespace orthofit::inline support {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Array = Eigen::ArrayXd;
using Matrices = std::vector<Matrix>;
using MatrixView = Eigen::Map<Matrix>;
using ConstMatrixView = Eigen::Map<const Matrix>;
using MatrixRef = Eigen::Ref<const Matrix>;
template <class T>
using MatrixOf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

inline constexpr double pi = std::numbers::pi;

template <class Container>
int count_of(const Container& container) {
  return static_cast<int>(container.size());
}

inline Index round_up(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

/// The largest magnitude; zero for an empty matrix.
inline double max_abs(const MatrixRef& a) { return a.size() == 0 ? 0.0 : a.cwiseAbs().maxCoeff(); }

/// Sum of a_ij b_ij.
inline double dot(const MatrixRef& a, const MatrixRef& b) { return a.cwiseProduct(b).sum(); }

/// In the precision of T, without the numbers whose products would be subnormal and therefore slow.
template <class T, class Values>
auto rounded(const Values& values) {
  // Adding and subtracting this leaves multiples of 2^-40.
  constexpr double shift = std::is_same_v<T, float> ? 0x1.8p12 : 0;
  return (values.array() + shift - shift).template cast<T>().matrix();
}

/// Reusable storage for the temporaries of a hot loop: it grows, and never shrinks or clears.
template <class T>
class ScratchOf {
 public:
  Eigen::Map<MatrixOf<T>> matrix(Index rows, Index columns) {
    // Vectors that straddle two lines of the cache load at half the rate.
    constexpr Index line = 64 / sizeof(T);
    if (data_.size() < rows * columns + line) data_.resize(rows * columns + line);
    const auto offset = static_cast<Index>(std::bit_cast<std::uintptr_t>(data_.data()) / sizeof(T) % line);
    return {data_.data() + line - offset, rows, columns};
  }

 private:
  Eigen::Matrix<T, Eigen::Dynamic, 1> data_;
};
using Scratch = ScratchOf<double>;

struct EigenSystem {
  Vector values;  ///< Rising.
  Matrix vectors;
};

EigenSystem diagonalize(Matrix symmetric);

/// An orthogonal matrix whose first columns are the eigenvectors of the `count` lowest eigenvalues, rising.
Matrix lowest_eigenvectors_first(Matrix symmetric, Index count);

/// X with X^T S X = 1, without the directions in which S has an eigenvalue below the threshold.
Matrix canonical_orthogonalizer(const Matrix& overlap, double threshold);

/// Replaces a symmetric matrix by the inverse of its lower Cholesky factor. False if it is not positive.
bool invert_cholesky_factor(Matrix& a);

/// Orthonormal columns Q such that no column of (1 - Q Q^T) A is longer than the threshold.
Matrix column_space(Matrix a, double threshold);

/// The same for any A with this A A^T, of which it takes the lower triangle: no row of (1 - Q Q^T) A has a
/// squared length much above the threshold.
Matrix dominant_space(Matrix square, double threshold);

/// A = left * right^T. For a symmetric A, right = left * diag(signs); otherwise `signs` is empty.
struct LowRank {
  /// The columns of `left` that have this sign.
  [[nodiscard]] Matrix columns_with(double sign) const;

  Matrix left;
  Matrix right;
  Vector signs;
};

/// Factors a square matrix with as few columns as the threshold on its entries allows.
LowRank factorize(const Matrix& a, double threshold);

/// L with A = L L^T to rounding error, if A is positive semidefinite and of no higher rank than the limit.
std::optional<Matrix> thin_cholesky(const Matrix& a, Index max_rank);

/// A = A U, with U the upper triangle of the square matrix.
void multiply_by_upper(Eigen::Ref<Matrix> a, const MatrixRef& square);

/// For a symmetric A^T B, adds a matrix H with H + H^T = A^T B, at little over half the cost.
void add_half_of_symmetric_product(const MatrixRef& a, const MatrixRef& b, Eigen::Ref<Matrix> sum);

/// C = or += A B, by small_gemm, on column-major matrices and their blocks. B may be a transpose.
template <class A, class B, class C>
void multiply(const A& a, const B& b, C&& c, Store store = Store::replace) {
  if (c.size() == 0) return;
  small_gemm<typename A::Scalar>(c.rows(), c.cols(), a.cols(), a.data(), a.outerStride(),
                                 {b.data(), b.rowStride(), b.colStride()}, c.data(), c.outerStride(), store);
}

}  // namespace orthofit::inline support
