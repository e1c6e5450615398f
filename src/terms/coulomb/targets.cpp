#include "terms/coulomb/targets.hpp"

#include <algorithm>
#include <numeric>

#include "support/parallel.hpp"
#include "terms/coulomb/field_kernels.hpp"

namespace orthofit::inline coulomb {
namespace {

static_assert(max_batch_points <= Offsets::capacity);

/// A branch takes the sources that are this many of its radii away.
constexpr double separation = 2.5;
/// Fewer sources than this do not pay for an expansion.
constexpr int least_sources = 5;
/// Nor do fewer points than this many times its proxies.
constexpr int least_points_per_proxy = 5;

/// Calls body(first target, offsets from the sphere's centre in units of its radius) for parts of a group.
template <class Body>
void for_each_part(const Targets::Group& group, const Targets::Group& sphere, Offsets& offsets,
                   const Body& body) {
  for (int done = 0; done < group.size; done += Offsets::capacity) {
    locate(std::min(group.size - done, Offsets::capacity), group.places + done, group.stride,
           sphere.centre.data(), 1 / sphere.radius, offsets);
    body(group.first + done);
  }
}

}  // namespace

Targets::Targets(const Matrix& points, const std::vector<MolecularGrid::Batch>& batches,
                 const std::vector<Source>& sources, int degree)
    : points_(points), degree_(degree), size_(points.rows()), lists_(sources.size()) {
  const SphereRule rule = lebedev_rule(lebedev_degree(2 * degree + 1));
  directions_ = rule.directions;
  projector_ = spherical_harmonics(degree, directions_).transpose() * rule.weights.matrix().asDiagonal();
  for (int l = 0; l <= degree; ++l) {
    for (int m = -l; m <= l; ++m) projector_.row(harmonic_index(l, m)) *= harmonic_factor(l, m);
  }
  for (const auto& [first, size, centre, radius] : batches)
    groups_.push_back(
        {first, static_cast<int>(size), points.data() + first, points.rows(), centre, radius, false});
  std::vector<int> all(sources.size());
  std::iota(all.begin(), all.end(), 0);
  if (!batches.empty()) grow(0, count_of(batches), sources, std::move(all), 0, -1);
}

void Targets::grow(int first, int last, const std::vector<Source>& sources, std::vector<int> open, int level,
                   int parent) {
  if (std::all_of(&groups_[first], &groups_[last - 1] + 1,
                  [](const Group& batch) { return batch.size == 0; }))
    return;
  const auto adopt = [&](int group) {
    if (parent >= 0) levels_[level - 1][parent].children.push_back(group);
  };
  if (last - first == 1 || (last - first) * max_batch_points < least_points_per_proxy * directions_.rows()) {
    for (int b = first; b < last; ++b) {
      if (groups_[b].size == 0) continue;
      adopt(b);
      for (const int source : open) lists_[source].push_back(b);
    }
    return;
  }
  Point centre = Point::Zero();
  for (int b = first; b < last; ++b) centre += groups_[b].centre / (last - first);
  double radius = 0;
  for (int b = first; b < last; ++b)
    radius = std::max(radius, (groups_[b].centre - centre).norm() + groups_[b].radius);
  const auto far = std::stable_partition(open.begin(), open.end(), [&](int source) {
    return (sources[source].centre - centre).norm() <
           std::max(separation * radius, sources[source].edge + radius);
  });
  if (open.end() - far >= least_sources) {
    const int group = count_of(groups_);
    adopt(group);
    std::for_each(far, open.end(), [&](int source) { lists_[source].push_back(group); });
    open.erase(far, open.end());
    levels_.resize(std::max(count_of(levels_), ++level));
    parent = count_of(levels_[level - 1]);
    const Matrix& places =
        levels_[level - 1]
            .emplace_back(Branch{group, {}, (radius * directions_).rowwise() + centre.transpose()})
            .places;
    groups_.push_back(
        {size_, static_cast<int>(places.rows()), places.data(), places.rows(), centre, radius, true});
    size_ += places.rows();
  }
  const int middle = first + (last - first) / 2;
  grow(first, middle, sources, open, level, parent);
  grow(middle, last, sources, std::move(open), level, parent);
}

void Targets::hand_down(PointField& values) const {
  for (const std::vector<Branch>& level : levels_) {
    parallel_for(level.size(), [&](int k, int) {
      const Group& sphere = groups_[level[k].proxies];
      const Vector coefficients = projector_ * Vector(values.row(0).segment(sphere.first, sphere.size));
      Offsets offsets;
      Offsets::Numbers potential;
      for (const int child : level[k].children) {
        for_each_part(groups_[child], sphere, offsets, [&](Index first) {
          sum_harmonics({degree_}, offsets, coefficients.data(), potential);
          for (int i = 0; i < offsets.count; ++i) values(0, first + i) += potential[i];
        });
      }
    });
  }
}

void Targets::hand_up(PointField& values) const {
  for (auto level_index = std::ssize(levels_) - 1; level_index >= 0; --level_index) {
    const auto* level = &levels_[level_index];
    parallel_for(level->size(), [&](int k, int) {
      const Branch& branch = (*level)[k];
      const Group& sphere = groups_[branch.proxies];
      Matrix sums = Matrix::Zero(partial_sums, projector_.rows());
      Offsets offsets;
      for (const int child : branch.children) {
        for_each_part(groups_[child], sphere, offsets, [&](Index first) {
          Offsets::Numbers charges{};
          for (int i = 0; i < offsets.count; ++i) charges[i] = values(0, first + i);
          add_harmonic_moments({degree_}, offsets, charges, sums.data());
        });
      }
      values.row(0).segment(sphere.first, sphere.size) +=
          Eigen::RowVectorXd(sums.colwise().sum()) * projector_;
    });
  }
}

}  // namespace orthofit::inline coulomb
