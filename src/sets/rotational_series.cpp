// The sums of a RotationalSet. Harmonics that share their radial functions go through one matrix product.
#include "sets/point_block.hpp"
#include "sets/series.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline sets {
namespace {

class RotationalSeries final : public Series {
 public:
  /// Builds the tables of a numerical set, in parallel.
  RotationalSeries(const RotationalSet& set, int count, int l_max);

  void add_charges(const MatrixRef& xyz, const Array& charges, Matrix& coefficients) const override {
    const PointBlock block(set_, xyz, l_max());
    project(block.map(), block.weighted_azimuthal(charges), coefficients);
  }

  void add_waves(const Array& axial, const Array& z, const Eigen::ArrayXXd& charges,
                 Matrix& coefficients) const override {
    project(set_.map(axial, z), charges, coefficients);
  }

  [[nodiscard]] Matrix evaluate(Quantity quantity, const MatrixRef& coefficients,
                                const MatrixRef& xyz) const override;

 private:
  void project(const PlaneMap& at, const Eigen::ArrayXXd& charges, Matrix& coefficients) const;

  const RotationalSet& set_;
  std::vector<std::vector<int>> groups_;
};

RotationalSeries::RotationalSeries(const RotationalSet& set, int count, int l_max)
    : Series(set, count, l_max),
      set_(set),
      groups_(group_by([&](Harmonic harmonic) { return set.profile_key(harmonic); })) {
  const PlaneMap anywhere = set.map(Array::Constant(1, 0.5), Array::Constant(1, 0.5));
  parallel_for(groups_.size(), [&](int g, int) {
    std::ignore = set.profile(SetPart::potential, count, harmonics()[groups_[g][0]], anywhere);
  });
}

void RotationalSeries::project(const PlaneMap& at, const Eigen::ArrayXXd& charges,
                               Matrix& coefficients) const {
  const Matrix polar = set_.polar(harmonics(), at, false).values;
  Scratch weights_scratch;
  Scratch sums_scratch;
  for (const std::vector<int>& group : groups_) {
    const Matrix radial = set_.profile(SetPart::potential, count(), harmonics()[group[0]], at);
    MatrixView weights = weights_scratch.matrix(round_up(count_of(group), kernel_width), radial.rows());
    weights.setZero();
    for (int k = 0; k < count_of(group); ++k)
      weights.row(k) =
          at.potential_factor * polar.col(group[k]).array() * charges.col(l_max() + harmonics()[group[k]].m);
    MatrixView sums = sums_scratch.matrix(weights.rows(), count());
    multiply(weights, radial, sums);
    for (int k = 0; k < count_of(group); ++k)
      coefficients.col(group[k]) += sums.row(k).transpose() / std::sqrt(set_.length());
  }
}

Matrix RotationalSeries::evaluate(Quantity quantity, const MatrixRef& coefficients,
                                  const MatrixRef& xyz) const {
  const bool gradient = quantity == Quantity::gradient;
  const PointBlock block(set_, xyz, l_max());
  const PlaneMap& at = block.map();
  const PolarValues polar = set_.polar(harmonics(), at, gradient);
  const Array zero = Array::Zero(at.q.size());
  PointBlock::Sums sums{zero, zero, zero, zero};
  std::array<Scratch, 2> scratch;
  for (const std::vector<int>& group : groups_) {
    const Matrix own = coefficients(Eigen::indexing::all, group);
    const auto radial_sums = [&](SetPart part, Scratch& storage) {
      MatrixView result = storage.matrix(zero.size(), own.cols());
      multiply(set_.profile(part, count(), harmonics()[group[0]], at), own, result);
      return result;
    };
    const MatrixView values =
        radial_sums(quantity == Quantity::density ? SetPart::density : SetPart::potential, scratch[0]);
    const MatrixView slopes = gradient ? radial_sums(SetPart::slope, scratch[1]) : values;
    for (int k = 0; k < count_of(group); ++k) {
      const int m = harmonics()[group[k]].m;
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

}  // namespace

std::unique_ptr<const Series> RotationalSet::series(int count, int l_max) const {
  return std::make_unique<RotationalSeries>(*this, count, l_max);
}

}  // namespace orthofit::inline sets
