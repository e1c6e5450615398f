#include "sets/series.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/products.hpp"

namespace orthofit {

SetSeries::SetSeries(const RotationalSet& set, int count, int l_max)
    : set_(set), count_(count), l_max_(l_max), harmonics_(set.harmonics(l_max)) {
  std::map<std::pair<int, int>, std::vector<int>> by_key;
  for (int h = 0; h < count_of(harmonics_); ++h) by_key[set.profile_key(harmonics_[h])].push_back(h);
  for (auto& entry : by_key) groups_.push_back(std::move(entry.second));
  const PlaneMap anywhere = set.map(Array::Constant(1, 0.5), Array::Constant(1, 0.5));
  parallel_for(groups_.size(), [&](int g, int) {
    std::ignore = set.profile(Part::potential, count, harmonics_[groups_[g][0]], anywhere);
  });
}

Index SetSeries::block_size() const {
  return std::clamp<Index>(round_up(200'000 / count_of(harmonics_), 8), 16, 192);
}

void SetSeries::project(const PlaneMap& at, const Eigen::ArrayXXd& charges, Matrix& coefficients) const {
  const Matrix polar = set_.polar(harmonics_, at, false).values;
  Scratch weights_scratch;
  Scratch sums_scratch;
  for (const std::vector<int>& group : groups_) {
    const Matrix radial = set_.profile(Part::potential, count_, harmonics_[group[0]], at);
    MatrixView weights = weights_scratch.matrix(round_up(count_of(group), kernel_width), radial.rows());
    weights.setZero();
    for (int k = 0; k < count_of(group); ++k)
      weights.row(k) =
          at.potential_factor * polar.col(group[k]).array() * charges.col(l_max_ + harmonics_[group[k]].m);
    MatrixView sums = sums_scratch.matrix(weights.rows(), count_);
    multiply(weights, radial, sums);
    for (int k = 0; k < count_of(group); ++k)
      coefficients.col(group[k]) += sums.row(k).transpose() / std::sqrt(set_.length());
  }
}

Matrix SetSeries::evaluate(Quantity quantity, const MatrixRef& coefficients, const MatrixRef& xyz) const {
  const bool gradient = quantity == Quantity::gradient;
  const PointBlock block(set_, xyz, l_max_);
  const PlaneMap& at = block.map();
  const PolarValues polar = set_.polar(harmonics_, at, gradient);
  const Array zero = Array::Zero(at.q.size());
  PointBlock::Sums sums{zero, zero, zero, zero};
  std::array<Scratch, 2> scratch;
  for (const std::vector<int>& group : groups_) {
    const Matrix own = coefficients(Eigen::all, group);
    const auto radial_sums = [&](Part part, Scratch& storage) {
      MatrixView result = storage.matrix(zero.size(), own.cols());
      multiply(set_.profile(part, count_, harmonics_[group[0]], at), own, result);
      return result;
    };
    const MatrixView values =
        radial_sums(quantity == Quantity::density ? Part::density : Part::potential, scratch[0]);
    const MatrixView slopes = gradient ? radial_sums(Part::slope, scratch[1]) : values;
    for (int k = 0; k < count_of(group); ++k) {
      const int m = harmonics_[group[k]].m;
      const auto value = values.col(k).array();
      const auto angular = polar.values.col(group[k]).array();
      sums.value += value * angular * block.azimuthal(m);
      if (!gradient) continue;
      sums.by_q += slopes.col(k).array() * angular * block.azimuthal(m);
      sums.by_theta += value * polar.slopes.col(group[k]).array() * block.azimuthal(m);
      sums.by_azimuth -= m * value * angular * block.azimuthal(-m);
    }
  }
  if (gradient) return block.gradient(sums);
  return (quantity == Quantity::density ? block.density(sums.value) : block.potential(sums.value))
      .transpose();
}

}  // namespace orthofit
