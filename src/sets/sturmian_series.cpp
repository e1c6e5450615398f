// The sums of a SturmianSet that fills a volume. The harmonics of a channel go through one matrix product.
#include "sets/section_block.hpp"
#include "sets/series.hpp"
#include "sets/sturmian.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline sets {
namespace {

class SturmianSeries final : public Series {
 public:
  /// Solves the eigenproblems of a numerical set, in parallel.
  SturmianSeries(const SturmianSet& set, int count, int l_max);

  void add_charges(const MatrixRef& xyz, const Array& charges, Matrix& coefficients) const override {
    const SectionBlock block(set_, xyz, l_max());
    add_waves(block.first(), block.second(), block.weighted_waves(charges), coefficients);
  }

  void add_waves(const Array& first, const Array& second, const Eigen::ArrayXXd& charges,
                 Matrix& coefficients) const override;

  [[nodiscard]] Matrix evaluate(Quantity quantity, const MatrixRef& coefficients,
                                const MatrixRef& xyz) const override;

 private:
  struct Group {
    std::vector<int> columns;
    std::vector<Harmonic> harmonics;
    Matrix scales;  ///< sqrt(4 pi / lambda), n x harmonics.
  };

  const SturmianSet& set_;
  std::vector<Group> groups_;
};

SturmianSeries::SturmianSeries(const SturmianSet& set, int count, int l_max)
    : Series(set, count, l_max), set_(set) {
  const auto columns = group_by([&](Harmonic harmonic) { return set.channel_key(harmonic); });
  groups_.resize(columns.size());
  parallel_for(groups_.size(), [&](int g, int) {
    Group& group = groups_[g];
    group.columns = columns[g];
    group.scales.resize(count, count_of(group.columns));
    for (int k = 0; k < count_of(group.columns); ++k) {
      group.harmonics.push_back(harmonics()[group.columns[k]]);
      group.scales.col(k) = (4 * pi / set.eigenvalues(count, group.harmonics[k])).sqrt();
    }
  });
}

void SturmianSeries::add_waves(const Array& first, const Array& second, const Eigen::ArrayXXd& charges,
                               Matrix& coefficients) const {
  const auto section = set_.section({first, second, count(), false});
  const double unit = 1 / std::sqrt(set_.length());
  std::array<Scratch, 2> scratch;
  for (const auto& [columns, list, scales] : groups_) {
    const SturmianChannel channel = section->channel(list);
    MatrixView weights = scratch[0].matrix(round_up(count_of(list), kernel_width), first.size());
    weights.setZero();
    for (int k = 0; k < count_of(list); ++k)
      weights.row(k) = channel.angular.values.col(k).array() * charges.col(l_max() + set_.wave_of(list[k]));
    MatrixView sums = scratch[1].matrix(weights.rows(), count());
    multiply(weights, channel.radial.values, sums);
    for (int k = 0; k < count_of(list); ++k)
      coefficients.col(columns[k]) += unit * scales.col(k).cwiseProduct(sums.row(k).transpose());
  }
}

Matrix SturmianSeries::evaluate(Quantity quantity, const MatrixRef& coefficients,
                                const MatrixRef& xyz) const {
  const bool gradient = quantity == Quantity::gradient;
  const bool density = quantity == Quantity::density;
  const SectionBlock block(set_, xyz, l_max());
  const Index size = block.first().size();
  const auto section = set_.section({block.first(), block.second(), count(), gradient});
  // The value, or the three derivatives.
  std::array<Array, 3> sums;
  sums.fill(Array::Zero(size));
  std::array<Scratch, 2> scratch;
  for (const Group& group : groups_) {
    const SturmianChannel channel = section->channel(group.harmonics);
    Matrix own = coefficients(Eigen::indexing::all, group.columns);
    if (density) {
      own.array() /= group.scales.array();
    } else {
      own.array() *= group.scales.array();
    }
    MatrixView values = scratch[0].matrix(size, own.cols());
    multiply(channel.radial.values, own, values);
    if (density) values.array().colwise() *= channel.weight;
    for (int k = 0; k < own.cols(); ++k) {
      const int j = set_.wave_of(group.harmonics[k]);
      sums[2] += (gradient ? -j : 1) * values.col(k).array() * channel.angular.values.col(k).array() *
                 block.wave(gradient ? -j : j);
    }
    for (int axis = 0; gradient && axis < 2; ++axis) {
      MatrixView slopes = scratch[1].matrix(size, own.cols());
      multiply(channel.radial.slopes.at(axis), own, slopes);
      for (int k = 0; k < own.cols(); ++k) {
        sums.at(axis) += block.wave(set_.wave_of(group.harmonics[k])) *
                         (slopes.col(k).array() * channel.angular.values.col(k).array() +
                          values.col(k).array() * channel.angular.slopes.at(axis).col(k).array());
      }
    }
  }
  if (gradient) return block.gradient(sums[0], sums[1], sums[2]);
  return (density ? block.density(sums[2]) : block.potential(sums[2])).transpose();
}

}  // namespace

std::unique_ptr<const Series> SturmianSet::series(int count, int l_max) const {
  return std::make_unique<SturmianSeries>(*this, count, l_max);
}

}  // namespace orthofit::inline sets
