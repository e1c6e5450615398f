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

  /// The vector must come from outside().
  void add(const Vector& vector, const Vector& image) {
    const Index count = vectors_.cols();
    vectors_.conservativeResize(Eigen::NoChange, count + 1);
    images_.conservativeResize(Eigen::NoChange, count + 1);
    vectors_.col(count) = vector;
    images_.col(count) = image;
  }

  [[nodiscard]] const Matrix& vectors() const { return vectors_; }
  [[nodiscard]] const Matrix& images() const { return images_; }

  /// Of the operator within the subspace.
  [[nodiscard]] EigenSystem modes() const {
    const Matrix projected = vectors_.transpose() * images_;
    return diagonalize((projected + projected.transpose()) / 2);
  }

 private:
  Matrix vectors_;
  Matrix images_;
};

}  // namespace orthofit::inline response
