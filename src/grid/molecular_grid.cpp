#include "grid/molecular_grid.hpp"

#include <algorithm>
#include <span>

#include "grid/frame.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline grid {
namespace {

/// A cell with less than this weighs nothing.
constexpr double least_cell = 1e-10;
/// A point that no share needs is dropped where its cell function, before it is normalised, is below this.
constexpr double least_cell_bound = 1e-12;
/// Bohr. Smaller spheres have too few such points to look for them.
constexpr double least_dropping_radius = 2.5;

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

/// The axes along which batches are cut. They turn with the molecule, since the batches decide what is
/// screened out; and they lie askew in it, so that symmetric points do not tie.
class CutAxes {
 public:
  CutAxes(const Molecule& molecule, const Eigen::Matrix3d& frame)
      : axes_(frame * frame_along(Point(0.31, 0.53, 0.79).normalized())) {
    for (const Atom& atom : molecule) origin_ += position_of(atom) / count_of(molecule);
  }

  [[nodiscard]] SortedPoint along(const Point& position, int index) const {
    const Eigen::Vector3f place = (axes_.transpose() * (position - origin_)).cast<float>();
    return {{place[0], place[1], place[2]}, index};
  }
  [[nodiscard]] Point position(const Point& place) const { return origin_ + axes_ * place; }

 private:
  Eigen::Matrix3d axes_;
  Point origin_ = Point::Zero();
};

template <class T>
std::span<T> batch_of(std::vector<T>& all, Index b) {
  const auto rest = std::span(all).subspan(b * max_batch_points);
  return rest.first(std::min<Index>(std::ssize(rest), max_batch_points));
}

/// The place and size of each batch among this rank's points. Neighbouring batches cost alike, so they go to
/// different ranks. A large grid deals them in runs, since neighbours also share their far field.
std::vector<MolecularGrid::Batch> deal_batches(std::span<const SortedPoint> order, const Part& part) {
  constexpr Index least_runs = 128;
  constexpr Index longest_run = 16;
  Fingerprint fingerprint;
  for (const SortedPoint& point : order.first(part.alone() ? 0 : order.size())) fingerprint.add(point.index);
  part.note(fingerprint);
  const Index count = (std::ssize(order) + max_batch_points - 1) / max_batch_points;
  const Index run = std::clamp<Index>(count / (least_runs * part.size()), 1, longest_run);
  std::vector<MolecularGrid::Batch> batches;
  batches.reserve(count);
  for (Index b = 0, first = 0; b < count; ++b) {
    const Index size =
        part.owns(b / run) ? std::min(max_batch_points, std::ssize(order) - b * max_batch_points) : 0;
    batches.push_back({first, size, Point::Zero(), 0});
    first += size;
  }
  return batches;
}

}  // namespace

struct MolecularGrid::Node {
  Point position;
  double weight;
  int* index;  ///< Where its zone records it.
  bool shared;
};

Index GridSettings::count_points(const Molecule& molecule) const {
  if (given) return given->weights.size();
  Index count = 0;
  for (int a = 0; a < count_of(molecule); ++a) {
    // A Lebedev rule has about (degree + 1)^2 / 3 points.
    for (const MolecularGrid::Zone& zone : prune(molecule, a, sizes[a]))
      count += zone.spheres * ((zone.degree + 1) * (zone.degree + 1) / 3 + 12);
  }
  return count;
}

auto MolecularGrid::nodes_of(int atom, const Point& centre, const Partition& partition) -> std::vector<Node> {
  const AtomGridSize& size = sizes_[atom];
  std::size_t count = 0;
  for (Zone& zone : zones_[atom]) {
    zone.points.assign(zone.spheres * rules_.at(zone.degree).weights.size(), -1);
    count += zone.points.size();
  }
  std::vector<Node> nodes;
  nodes.reserve(count);
  for (Zone& zone : zones_[atom]) {
    const SphereRule& rule = rules_.at(zone.degree);
    int* index = zone.points.data();
    for (int j = zone.first_sphere; j < zone.first_sphere + zone.spheres; ++j) {
      const double x = (j + 1.0) / (size.spheres + 1);
      const double r = size.radius(x);
      const double weight = r * r * size.slope(x) / (size.spheres + 1);
      const Matrix points = (r * rule.directions).rowwise() + centre.transpose();
      const bool shared = r < size.share_radius;
      const Array bound = shared || r < least_dropping_radius ? Array::Ones(points.rows())
                                                              : partition.cell_bound(points, atom, r);
      for (Index k = 0; k < points.rows(); ++k, ++index) {
        if (bound[k] >= least_cell_bound)
          nodes.push_back({points.row(k), weight * rule.weights[k], index, shared});
      }
    }
  }
  return nodes;
}

MolecularGrid::MolecularGrid(const Molecule& molecule, GridSizes sizes, Part part)
    : part_(std::move(part)), sizes_(std::move(sizes)) {
  const Eigen::Matrix3d frame = molecular_frame(molecule);
  for (int a = 0; a < count_of(molecule); ++a) {
    for (const Zone& zone : zones_.emplace_back(prune(molecule, a, sizes_[a]))) {
      if (rules_.contains(zone.degree)) continue;
      SphereRule& rule = rules_[zone.degree] = lebedev_rule(zone.degree);
      rule.directions = rule.directions.lazyProduct(frame.transpose()).eval();
    }
  }
  const CutAxes axes(molecule, frame);
  const Partition partition(molecule);
  std::vector<std::vector<Node>> nodes(molecule.size());
  parallel_for(nodes.size(),
               [&](int a, int) { nodes[a] = nodes_of(a, position_of(molecule[a]), partition); });

  std::vector<int> firsts{0};
  for (const auto& own : nodes) firsts.push_back(firsts.back() + count_of(own));
  std::vector<SortedPoint> order(firsts.back());
  parallel_for(nodes.size(), [&](int a, int) {
    for (int i = firsts[a]; i < firsts[a + 1]; ++i)
      order[i] = axes.along(nodes[a][i - firsts[a]].position, i);
  });
  sort_into_batches(order);

  whole_size_ = count_of(order);
  outline_ = deal_batches(order, part_);
  points_.resize(outline_.back().first + outline_.back().size, 3);
  for (Array* array : {&weights_, &shares_, &volumes_}) array->resize(size());
  parallel_for(outline_.size(), [&](int b, int) {
    const auto batch = batch_of(order, b);
    auto& [first, size, centre, radius] = outline_[b];
    centre = axes.position(box_centre(batch));
    std::array<int, max_batch_points> owners{};
    int atom = 0;
    double farthest = 0;
    for (int k = 0; k < count_of(batch); ++k) {
      const int index = batch[k].index;
      if (index < firsts[atom] || index >= firsts[atom + 1])
        atom = static_cast<int>(std::upper_bound(firsts.begin(), firsts.end(), index) - firsts.begin()) - 1;
      const Node& node = nodes[atom][index - firsts[atom]];
      farthest = std::max(farthest, (node.position - centre).squaredNorm());
      if (size == 0) continue;
      owners[k] = atom;
      points_.row(first + k) = node.position;
      weights_[first + k] = node.weight;
      shares_[first + k] = node.shared ? 1 : 0;
      *node.index = static_cast<int>(first + k);
    }
    radius = std::sqrt(farthest);
    if (size == 0) return;
    auto weights = weights_.segment(first, size);
    auto shares = shares_.segment(first, size);
    const Partition::Weights parts =
        partition.weights(points_.middleRows(first, size), owners.data(), shares.maxCoeff() > 0);
    shares *= parts.shares;
    volumes_.segment(first, size) = weights * parts.cells.max(shares);
    weights *= (parts.cells > least_cell).select(parts.cells, 0);
  });
  std::ranges::copy_if(outline_, std::back_inserter(batches_), [](const Batch& b) { return b.size > 0; });
}

MolecularGrid::MolecularGrid(const GivenPoints& given, Part part) : part_(std::move(part)) {
  std::vector<SortedPoint> order;
  order.reserve(given.weights.size());
  for (int i = 0; i < given.weights.size(); ++i) {
    const Eigen::Vector3f place = given.points.row(i).cast<float>();
    if (given.weights[i] != 0) order.push_back({{place[0], place[1], place[2]}, i});
  }
  sort_into_batches(order);
  whole_size_ = count_of(order);
  outline_ = deal_batches(order, part_);
  for (int b = 0; b < count_of(outline_); ++b) {
    for (const SortedPoint& point : batch_of(order, b).first(outline_[b].size))
      origins_.push_back(point.index);
  }
  points_.resize(count_of(origins_), 3);
  weights_.resize(size());
  parallel_for(outline_.size(), [&](int b, int) {
    auto& [first, size, centre, radius] = outline_[b];
    if (size == 0) return;
    const auto own = std::span(origins_).subspan(first, size);
    points_.middleRows(first, size) = given.points(own, Eigen::indexing::all);
    weights_.segment(first, size) = given.weights(own);
    centre = box_centre(batch_of(order, b));
    radius = std::sqrt(
        (points_.middleRows(first, size).rowwise() - centre.transpose()).rowwise().squaredNorm().maxCoeff());
  });
  volumes_ = weights_.abs();
  std::ranges::copy_if(outline_, std::back_inserter(batches_), [](const Batch& b) { return b.size > 0; });
}

}  // namespace orthofit::inline grid
