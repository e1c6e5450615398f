// A growing list of orthonormal vectors with their images under a symmetric operator.
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline response {

class Subspace {
 public:
  explicit Subspace(Index dimension) : vectors_(dimension, 0), images_(dimension, 0) {}

  /// The unit vector along the part that lies outside, if there is any to speak of.
  [[nodiscard]] std::optional<Vector> outside(Vector vector) const {
    const double length = vector.norm();
    for (int pass = 0; pass < 2; ++pass) vector -= vectors_ * Vector(vectors_.transpose() * vector);
    if (!(vector.norm() > 1e-7 * length)) return {};
    return vector.normalized();
  }

  /// The same for several (columns), which are then orthogonal to each other too.
  [[nodiscard]] Matrix outside_all(const Matrix& vectors) const {
    Subspace grown = *this;
    for (const auto column : vectors.colwise()) {
      if (const std::optional<Vector> fresh = grown.outside(column)) grown.add(*fresh, *fresh);
    }
    return grown.vectors_.rightCols(grown.vectors_.cols() - vectors_.cols());
  }

  /// The vectors must come from one of those two.
  void add(const Matrix& vectors, const Matrix& images) {
    const Index count = vectors_.cols() + vectors.cols();
    vectors_.conservativeResize(Eigen::NoChange, count);
    images_.conservativeResize(Eigen::NoChange, count);
    vectors_.rightCols(vectors.cols()) = vectors;
    images_.rightCols(vectors.cols()) = images;
  }

  [[nodiscard]] const Matrix& vectors() const { return vectors_; }
  [[nodiscard]] const Matrix& images() const { return images_; }

  /// Of the operator within the subspace.
  [[nodiscard]] EigenSystem modes() const {
    const Matrix projected = vectors_.transpose() * images_;
    return diagonalize((projected + projected.transpose()) / 2);
  }

  /// The weights of the vectors in the best solutions for these forces (columns), without the softest modes.
  [[nodiscard]] Matrix solution(const Matrix& forces, double softest) const {
    if (vectors_.cols() == 0) return Matrix::Zero(0, forces.cols());
    const auto [values, vectors] = modes();
    const Vector softness = (values.array().abs() > softest).select(values.cwiseInverse(), 0.0);
    return vectors * Matrix(softness.asDiagonal() *
                            Matrix(vectors.transpose() * Matrix(vectors_.transpose() * forces)));
  }

 private:
  Matrix vectors_;
  Matrix images_;
};

}  // namespace orthofit::inline response
