#include "sets/section_block.hpp"

#include <cmath>

namespace orthofit::inline sets {
namespace {

constexpr double hair = 1e-40;
constexpr double wider_hair = 1e-20;

}  // namespace

SectionBlock::SectionBlock(const SetBase& set, const MatrixRef& xyz, int max_wave)
    : set_(set), size_(xyz.cols()) {
  Eigen::ArrayX3d at = xyz.transpose() / set.length();
  if (set.domain() == Domain::periodic) {
    // The remainder is exact, however many periods away the point lies.
    const double period = set.period();
    for (Index i = 0; i < size_; ++i) at(i, 2) = 2 * pi * std::remainder(xyz(2, i), period) / period;
    step_aside(at);
    first_ = at.col(0);
    second_ = at.col(1);
    direction_.resize(at.rows(), 2);
    direction_ << at.col(2).cos(), at.col(2).sin();
  } else {
    step_aside(at);
    first_ = (at.col(0).square() + at.col(1).square()).sqrt();
    second_ = at.col(2);
    direction_ = at.leftCols<2>().colwise() / first_;
  }
  waves_ = wave_table(direction_, max_wave);
}

void SectionBlock::step_aside(Eigen::ArrayX3d& at) {
  const Domain domain = set_.domain();
  const Array axial = (at.col(0).square() + at.col(1).square()).sqrt();
  // The ring is left along z, and a focal line along y.
  const int across = domain == Domain::periodic ? 1 : 2;
  const bool has_foci = domain == Domain::space || domain == Domain::periodic;
  for (Index i = 0; i < size_; ++i) {
    if (axial[i] < hair || (has_foci && axial[i] == 1 && std::abs(at(i, across)) < hair))
      special_.push_back(i);
  }
  at.conservativeResize(size_ + 3 * count_of(special_), 3);
  for (Index k = 0, extra = size_; k < count_of(special_); ++k) {
    const Index i = special_[k];
    const int axis = axial[i] < hair ? 0 : across;
    if (axis == 0) at(i, 1) = 0;
    at(i, axis) = hair;
    for (const double offset : {-hair, wider_hair, -wider_hair}) {
      at.row(extra) = at.row(i);
      at(extra++, axis) = offset;
    }
  }
}

Eigen::ArrayXXd SectionBlock::weighted_waves(const Array& weights) const {
  Array spread = Array::Zero(first_.size());
  spread.head(size_) = weights;
  for (int k = 0; k < count_of(special_); ++k) spread[size_ + 3 * k] = spread[special_[k]] /= 2;
  return waves_.colwise() * spread;
}

Array SectionBlock::fold(const Array& values) const {
  Array folded = values.head(size_);
  for (int k = 0; k < count_of(special_); ++k)
    folded[special_[k]] = (values[special_[k]] + values[size_ + 3 * k]) / 2;
  return folded;
}

Array SectionBlock::potential(const Array& values) const { return fold(values) / std::sqrt(set_.length()); }

Array SectionBlock::density(const Array& values) const {
  Array folded = fold(values);
  for (int k = 0; k < count_of(special_); ++k) {
    double& near = folded[special_[k]];
    const double farther = std::abs(values[size_ + 3 * k + 1] + values[size_ + 3 * k + 2]) / 2;
    if (std::abs(near) > 1.01 * farther + 1e-6) near = std::copysign(HUGE_VAL, near);
    if (std::abs(near) < 0.99 * farther) near = 0;
  }
  return folded / std::pow(set_.length(), set_.dimensions() - 0.5);
}

Matrix SectionBlock::gradient(const Array& by_first, const Array& by_second, const Array& by_cyclic) const {
  Matrix result(3, size_);
  if (set_.domain() == Domain::periodic) {
    result.row(0) = fold(by_first);
    result.row(1) = fold(by_second);
    result.row(2) = fold(by_cyclic) * (2 * pi * set_.length() / set_.period());
  } else {
    const Array around = by_cyclic / first_;
    result.row(0) = fold(by_first * direction_.col(0) - around * direction_.col(1));
    result.row(1) = fold(by_first * direction_.col(1) + around * direction_.col(0));
    result.row(2) = fold(by_second);
  }
  result /= std::pow(set_.length(), 1.5);
  return result;
}

Eigen::ArrayXXd wave_table(const Eigen::ArrayX2d& direction, int max_wave) {
  Eigen::ArrayXXd table(direction.rows(), 2 * max_wave + 1);
  const auto wave = [&](int j) { return table.col(max_wave + j); };
  wave(0).setConstant(1 / std::sqrt(2 * pi));
  if (max_wave == 0) return table;
  wave(1) = direction.col(0) / std::sqrt(pi);
  wave(-1) = direction.col(1) / std::sqrt(pi);
  for (int j = 2; j <= max_wave; ++j) {
    wave(j) = wave(j - 1) * direction.col(0) - wave(1 - j) * direction.col(1);
    wave(-j) = wave(j - 1) * direction.col(1) + wave(1 - j) * direction.col(0);
  }
  return table;
}

}  // namespace orthofit::inline sets
