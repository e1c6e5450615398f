#include "sets/point_block.hpp"

#include <cmath>

#include "orthofit/support/error.hpp"

namespace orthofit {
namespace {

constexpr double hair = 1e-40;
constexpr double wider_hair = 1e-20;

}  // namespace

ConstMatrixView checked_points(const RotationalSet& set, std::span<const double> points) {
  if (points.size() % 3 != 0) throw InputError("points: expected three coordinates for each point");
  const ConstMatrixView xyz(points.data(), 3, static_cast<Index>(points.size() / 3));
  if (!(xyz.array().abs() <= 1e30 * set.length()).all())
    throw InputError("points: a coordinate is NaN, infinite, or beyond 1e30 times the length of the set");
  return xyz;
}

PointBlock::PointBlock(const RotationalSet& set, const MatrixRef& xyz, int max_m)
    : length_(set.length()), size_(xyz.cols()) {
  Eigen::ArrayX3d at = xyz.transpose() / length_;
  const auto distances = [&]() -> Array { return (at.col(0).square() + at.col(1).square()).sqrt(); };
  axial_ = distances();
  for (Index i = 0; i < size_; ++i) {
    if (axial_[i] < hair || (axial_[i] == 1 && std::abs(at(i, 2)) < hair)) special_.push_back(i);
  }
  at.conservativeResize(size_ + 3 * count_of(special_), 3);
  for (Index k = 0, extra = size_; k < count_of(special_); ++k) {
    const Index i = special_[k];
    const int axis = axial_[i] < hair ? 0 : 2;
    if (axis == 0) at(i, 1) = 0;
    at(i, axis) = hair;
    for (const double offset : {-hair, wider_hair, -wider_hair}) {
      at.row(extra) = at.row(i);
      at(extra++, axis) = offset;
    }
  }
  if (!special_.empty()) axial_ = distances();
  direction_ = at.leftCols<2>().colwise() / axial_;
  map_ = set.map(axial_, at.col(2));

  azimuthal_.resize(at.rows(), 2 * max_m + 1);
  azimuthal_.col(max_m).setConstant(1 / std::sqrt(2 * pi));
  for (int m = 1; m <= max_m; ++m) {
    auto cosine = azimuthal_.col(max_m + m);
    auto sine = azimuthal_.col(max_m - m);
    if (m == 1) {
      cosine = direction_.col(0) / std::sqrt(pi);
      sine = direction_.col(1) / std::sqrt(pi);
      continue;
    }
    cosine = azimuthal(m - 1) * direction_.col(0) - azimuthal(1 - m) * direction_.col(1);
    sine = azimuthal(m - 1) * direction_.col(1) + azimuthal(1 - m) * direction_.col(0);
  }
}

Eigen::ArrayXXd PointBlock::weighted_azimuthal(const Array& weights) const {
  Array spread = Array::Zero(axial_.size());
  spread.head(size_) = weights;
  for (int k = 0; k < count_of(special_); ++k) spread[size_ + 3 * k] = spread[special_[k]] /= 2;
  return azimuthal_.colwise() * spread;
}

Array PointBlock::fold(const Array& values) const {
  Array folded = values.head(size_);
  for (int k = 0; k < count_of(special_); ++k)
    folded[special_[k]] = (values[special_[k]] + values[size_ + 3 * k]) / 2;
  return folded;
}

Array PointBlock::potential(const Array& sum) const {
  return fold(map_.potential_factor * sum) / std::sqrt(length_);
}

Array PointBlock::density(const Array& sum) const {
  const Array values = map_.density_factor * sum;
  Array folded = fold(values);
  for (int k = 0; k < count_of(special_); ++k) {
    double& near = folded[special_[k]];
    const double farther = std::abs(values[size_ + 3 * k + 1] + values[size_ + 3 * k + 2]) / 2;
    if (std::abs(near) > 1.01 * farther + 1e-6) near = std::copysign(HUGE_VAL, near);
    if (std::abs(near) < 0.99 * farther) near = 0;
  }
  return folded / std::pow(length_, 2.5);
}

Matrix PointBlock::gradient(const Sums& sums) const {
  const Array factor = map_.potential_factor / std::pow(length_, 1.5);
  const auto along = [&](int axis) -> Array {
    return factor * (map_.factor_gradient.col(axis) * sums.value + map_.q_gradient.col(axis) * sums.by_q +
                     map_.theta_gradient.col(axis) * sums.by_theta);
  };
  const Array outward = along(0);
  const Array around = factor * sums.by_azimuth / axial_;
  Matrix result(3, size_);
  result.row(0) = fold(outward * direction_.col(0) - around * direction_.col(1));
  result.row(1) = fold(outward * direction_.col(1) + around * direction_.col(0));
  result.row(2) = fold(along(1));
  return result;
}

}  // namespace orthofit
