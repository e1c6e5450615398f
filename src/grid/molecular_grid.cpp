#include "grid/molecular_grid.hpp"

#include <algorithm>
#include <span>

#include "grid/frame.hpp"
#include "grid/partition.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

struct Node {
  Point position;
  double weight;
  double share;
  int atom;
  bool needed;  ///< For the share.
  int* index;   ///< Where its zone records it.
};

/// Near its nucleus a density holds only low harmonics, so the degree rises with the radius.
std::vector<MolecularGrid::Zone> prune(const Molecule& molecule, int atom, const AtomGridSize& size) {
  double full = period_of(molecule[atom].element) < 4 ? 1.6 : 1.2;
  for (int other = 0; other < count_of(molecule); ++other) {
    if (other != atom) full = std::min(full, 0.7 * distance(molecule[atom], molecule[other]));
  }
  std::vector<MolecularGrid::Zone> zones;
  for (int j = 0; j < size.spheres; ++j) {
    const double r = size.radius((j + 1.0) / (size.spheres + 1));
    const int degree = lebedev_degree(std::max(0.2, std::min(1.0, std::pow(r / full, 0.6))) * size.degree);
    if (zones.empty() || zones.back().degree != degree) zones.push_back({degree, j, 0, {}});
    ++zones.back().spheres;
  }
  return zones;
}

/// The axes (rows) along which batches are cut. They turn with the molecule, since the batches decide what is
/// screened out; and they lie askew in it, so that symmetric points do not tie.
using CutAxes = Eigen::Matrix3d;

CutAxes cut_axes(const Eigen::Matrix3d& frame) {
  return (frame * frame_along(Point(0.31, 0.53, 0.79).normalized())).transpose();
}

/// The corners of the box around the nodes, along those axes.
std::pair<Point, Point> box_of(std::span<const Node> nodes, const CutAxes& axes) {
  Point low = axes * nodes[0].position;
  Point high = low;
  for (const Node& node : nodes) {
    const Point along = axes * node.position;
    low = low.cwiseMin(along);
    high = high.cwiseMax(along);
  }
  return {low, high};
}

/// Splits the nodes across their widest extent until the parts are small enough, and appends those.
void split(std::span<Node> nodes, const CutAxes& axes, std::vector<std::span<Node>>& parts) {
  const Index pieces = (count_of(nodes) + max_batch_points - 1) / max_batch_points;
  if (pieces <= 1) return parts.push_back(nodes);
  const auto [low, high] = box_of(nodes, axes);
  Index axis = 0;
  (high - low).maxCoeff(&axis);
  const Index left = pieces / 2 * max_batch_points;
  std::nth_element(nodes.begin(), nodes.begin() + left, nodes.end(), [&](const Node& a, const Node& b) {
    return axes.row(axis).dot(a.position) < axes.row(axis).dot(b.position);
  });
  std::vector<std::span<Node>> right_parts;
#pragma omp task shared(right_parts, axes) if (pieces > 64)
  split(nodes.subspan(left), axes, right_parts);
  split(nodes.first(left), axes, parts);
#pragma omp taskwait
  parts.insert(parts.end(), right_parts.begin(), right_parts.end());
}

std::vector<std::span<Node>> make_batches(std::vector<Node>& nodes, const CutAxes& axes) {
  std::vector<std::span<Node>> parts;
#pragma omp parallel
#pragma omp single
  split(nodes, axes, parts);
  return parts;
}

void apply_partition(const Molecule& molecule, const CutAxes& axes, std::vector<Node>& nodes) {
  const Partition partition(molecule);
  const auto parts = make_batches(nodes, axes);
  parallel_for(parts.size(), [&](int b, int) {
    Matrix points(parts[b].size(), 3);
    std::vector<int> owners;
    for (const Node& node : parts[b]) {
      points.row(count_of(owners)) = node.position;
      owners.push_back(node.atom);
    }
    const auto [cells, shares] = partition.weights(points, owners.data());
    for (int i = 0; i < count_of(owners); ++i) {
      parts[b][i].weight *= cells[i] > 1e-10 ? cells[i] : 0;
      parts[b][i].share = shares[i];
    }
  });
  std::erase_if(nodes,
                [](const Node& node) { return node.weight == 0 && (!node.needed || node.share < 1e-8); });
}

}  // namespace

Index MolecularGrid::count_points(const Molecule& molecule, const GridSizes& sizes) {
  Index count = 0;
  for (int a = 0; a < count_of(molecule); ++a) {
    // A Lebedev rule has about (degree + 1)^2 / 3 points.
    for (const Zone& zone : prune(molecule, a, sizes[a]))
      count += zone.spheres * ((zone.degree + 1) * (zone.degree + 1) / 3 + 12);
  }
  return count;
}

MolecularGrid::MolecularGrid(const Molecule& molecule, GridSizes sizes)
    : sizes_(std::move(sizes)), zones_(molecule.size()) {
  const Eigen::Matrix3d frame = molecular_frame(molecule);
  const CutAxes axes = cut_axes(frame);
  const Matrix turn = frame.transpose();
  std::vector<Node> nodes;
  nodes.reserve(count_points(molecule, sizes_));
  for (int a = 0; a < count_of(molecule); ++a) {
    const AtomGridSize& size = sizes_[a];
    zones_[a] = prune(molecule, a, size);
    for (Zone& zone : zones_[a]) {
      SphereRule& rule = rules_[zone.degree];
      if (rule.weights.size() == 0) {
        rule = lebedev_rule(zone.degree);
        rule.directions *= turn;
      }
      zone.points.assign(zone.spheres * rule.weights.size(), -1);
      int* index = zone.points.data();
      for (int j = zone.first_sphere; j < zone.first_sphere + zone.spheres; ++j) {
        const double x = (j + 1.0) / (size.spheres + 1);
        const double r = size.radius(x);
        const double weight = r * r * size.slope(x) / (size.spheres + 1);
        for (Index k = 0; k < rule.weights.size(); ++k) {
          nodes.push_back({position_of(molecule[a]) + r * rule.directions.row(k).transpose(),
                           weight * rule.weights[k], 0, a, r < size.share_radius, index++});
        }
      }
    }
  }
  apply_partition(molecule, axes, nodes);

  const auto parts = make_batches(nodes, axes);
  points_.resize(count_of(nodes), 3);
  weights_.resize(count_of(nodes));
  shares_.resize(count_of(nodes));
  batches_.resize(parts.size());
  parallel_for(parts.size(), [&](int b, int) {
    const Index first = parts[b].data() - nodes.data();
    for (Index i = first; i < first + count_of(parts[b]); ++i) {
      points_.row(i) = nodes[i].position;
      weights_[i] = nodes[i].weight;
      shares_[i] = nodes[i].share;
      *nodes[i].index = static_cast<int>(i);
    }
    const auto block = points_.middleRows(first, count_of(parts[b]));
    const auto [low, high] = box_of(parts[b], axes);
    const Eigen::RowVector3d centre = (low + high).transpose() * axes / 2;
    batches_[b] = {first, block.rows(), centre, (block.rowwise() - centre).rowwise().norm().maxCoeff()};
  });
}

}  // namespace orthofit
