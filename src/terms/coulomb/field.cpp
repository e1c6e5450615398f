#include "terms/coulomb/field.hpp"

#include <cmath>

namespace orthofit::inline coulomb {
namespace {

/// Rows of a spline table that one interval reads: four nodes, potential and density.
constexpr int window = 8;

/// A share's moment of degree l is about moment_charge (moment_size * reach)^l.
constexpr double moment_charge = 1e-2;
constexpr double moment_size = 0.25;

int degree_at(double distance, const AtomCutoffs& cutoffs, double threshold) {
  const double size = moment_size * cutoffs.reach;
  if (distance <= 2 * size) return cutoffs.degree;
  const double degree = std::log(moment_charge / (threshold * distance)) / std::log(distance / size);
  return std::clamp(static_cast<int>(degree), 1, cutoffs.degree);
}

}  // namespace

void FieldEvaluator::prepare(const Atom& atom, const Block& block) {
  Eigen::Matrix<double, field_block, 3> offsets;
  for (int axis = 0; axis < 3; ++axis) {
    const double* places = &targets_->points()(0, axis);
    for (int i = 0; i < field_block; ++i) offsets(i, axis) = places[block.points[i]] - atom.centre[axis];
  }
  direction_harmonics(atom.expansion.cutoffs().degree, block.count, offsets.data(), harmonics_.data());
  spline_weights(block.fractions.data(), spline_weights_.data());
}

template <class Near, class Far>
void FieldEvaluator::for_each_block(const Atom& atom, const Near& near, const Far& far) {
  const AtomCutoffs& cutoffs = atom.expansion.cutoffs();
  const int intervals = atom.expansion.intervals();
  const double per_root = atom.expansion.intervals_per_root();
  const double edge = atom.expansion.edge();
  harmonics_.setZero(field_block, harmonic_count(cutoffs.degree));
  blocks_.resize(std::max(count_of(blocks_), intervals));
  const auto flush = [&](int interval) {
    prepare(atom, blocks_[interval]);
    near(blocks_[interval], interval);
    blocks_[interval].count = 0;
  };
  // Returns the number of points within the edge.
  const auto gather = [&](Index first) {
    std::array<int, Offsets::capacity> chosen;
    int count = 0;
    int inside = 0;
    for (int i = 0; i < offsets_.count; ++i) {
      const int within = static_cast<int>(offsets_.r_squared[i] < edge * edge);
      chosen[count] = i;
      count += within & static_cast<int>((*weights_)[first + i] != 0);
      inside += within;
    }
    Offsets::Numbers places;
    if (count > 0) root_radii(offsets_, per_root, places.data());
    for (const int i : std::span(chosen).first(count)) {
      const int interval = std::min(static_cast<int>(places[i]), intervals - 1);
      Block& block = blocks_[interval];
      block.fractions[block.count] = places[i] - interval;
      block.points[block.count] = static_cast<int>(first) + i;
      if (++block.count == field_block) flush(interval);
    }
    return inside;
  };
  for (const int index : targets_->groups_of(atom.index)) {
    const Targets::Group& group = targets_->group(index);
    const double gap = (group.centre - atom.centre).norm() - group.radius;
    // Proxies lie outside the edge, and must not be lost to rounding at it.
    const SolidHarmonics kind{degree_at(std::max(gap, edge), cutoffs, threshold_),
                              edge * edge / (group.proxies ? 2 : 1)};
    for (int done = 0; done < group.size; done += Offsets::capacity) {
      locate(std::min(group.size - done, Offsets::capacity), group.places + done, group.stride,
             atom.centre.data(), 1, offsets_);
      const int inside = group.proxies || gap > 1.001 * edge ? 0 : gather(group.first + done);
      if (inside < offsets_.count) far(group.first + done, kind);
    }
  }
  for (int interval = 0; interval < intervals; ++interval) {
    if (blocks_[interval].count > 0) flush(interval);
  }
}

void FieldEvaluator::add(const Atom& atom, const std::vector<AtomField>& fields,
                         std::vector<PointField>& values) {
  Eigen::Matrix<double, field_block, window> sums = Eigen::Matrix<double, field_block, window>::Zero();
  const auto near = [&](const Block& block, int interval) {
    const Index padded = round_up(block.count, kernel_width);
    for (int d = 0; d < count_of(fields); ++d) {
      multiply(harmonics_.topRows(padded), fields[d].splines.middleRows(2 * interval, window).transpose(),
               sums.topRows(padded));
      Eigen::Array<double, field_block, 2> parts;
      for (int part = 0; part < 2; ++part) {
        const auto node = [&](int k) { return spline_weights_.col(k) * sums.col(2 * k + part).array(); };
        parts.col(part) = node(0) + node(1) + node(2) + node(3);
      }
      for (int i = 0; i < block.count; ++i)
        values[d].col(block.points[i]) += Eigen::Vector2d(parts(i, 0), parts(i, 1));
    }
  };
  const auto far = [&](Index first, SolidHarmonics kind) {
    Offsets::Numbers potential;
    for (int d = 0; d < count_of(fields); ++d) {
      sum_harmonics(kind, offsets_, fields[d].moments.data(), potential);
      double* out = &values[d](0, first);
      for (int i = 0; i < offsets_.count; ++i) out[2 * i] += potential[i];
    }
  };
  for_each_block(atom, near, far);
}

std::vector<AtomField> FieldEvaluator::transposed(const Atom& atom, const std::vector<PointField>& values) {
  std::vector<AtomField> fields(values.size(), atom.expansion.zero_field());
  std::vector<Matrix> moments(values.size(), Matrix::Zero(partial_sums, fields[0].moments.size()));
  Eigen::Matrix<double, window, field_block> spread;
  const auto near = [&](const Block& block, int interval) {
    for (int d = 0; d < count_of(fields); ++d) {
      for (int i = 0; i < block.count; ++i) {
        const Eigen::Vector2d value = values[d].col(block.points[i]);
        for (int k = 0; k < 4; ++k) spread.col(i).segment<2>(2 * k) = spline_weights_(i, k) * value;
      }
      multiply(spread.leftCols(block.count), harmonics_.topRows(block.count),
               fields[d].splines.middleRows(2 * interval, window), Store::add);
    }
  };
  const auto far = [&](Index first, SolidHarmonics kind) {
    Offsets::Numbers charges;
    std::fill(charges.begin() + offsets_.count, charges.end(), 0);
    for (int d = 0; d < count_of(fields); ++d) {
      const double* in = &values[d](0, first);
      for (int i = 0; i < offsets_.count; ++i) charges[i] = in[2 * i];
      add_harmonic_moments(kind, offsets_, charges, moments[d].data());
    }
  };
  for_each_block(atom, near, far);
  for (int d = 0; d < count_of(fields); ++d) fields[d].moments = moments[d].colwise().sum();
  return fields;
}

}  // namespace orthofit::inline coulomb
