#include "grid/molecular_grid.hpp"

#include <algorithm>
#include <span>

#include "grid/frame.hpp"
#include "grid/partition.hpp"
#include "support/parallel.hpp"

namespace orthofit {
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

Index batch_count(Index points) { return (points + max_batch_points - 1) / max_batch_points; }

}  // namespace

struct MolecularGrid::Node {
  Point position;
  double weight;
  int* index;  ///< Where its zone records it.
  bool shared;
};

Index MolecularGrid::count_points(const Molecule& molecule, const GridSizes& sizes) {
  Index count = 0;
  for (int a = 0; a < count_of(molecule); ++a) {
    // A Lebedev rule has about (degree + 1)^2 / 3 points.
    for (const Zone& zone : prune(molecule, a, sizes[a]))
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

MolecularGrid::MolecularGrid(const Molecule& molecule, GridSizes sizes) : sizes_(std::move(sizes)) {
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

  points_.resize(count_of(order), 3);
  for (Array* array : {&weights_, &shares_, &volumes_}) array->resize(count_of(order));
  batches_.resize(batch_count(count_of(order)));
  parallel_for(batches_.size(), [&](int b, int) {
    const auto batch = batch_of(order, b);
    const Index first = b * max_batch_points;
    const Index size = count_of(batch);
    std::array<int, max_batch_points> owners{};
    int atom = 0;
    for (Index i = first; i < first + size; ++i) {
      const int index = order[i].index;
      if (index < firsts[atom] || index >= firsts[atom + 1])
        atom = static_cast<int>(std::upper_bound(firsts.begin(), firsts.end(), index) - firsts.begin()) - 1;
      const Node& node = nodes[atom][index - firsts[atom]];
      owners[i - first] = atom;
      points_.row(i) = node.position;
      weights_[i] = node.weight;
      shares_[i] = node.shared ? 1 : 0;
      *node.index = static_cast<int>(i);
    }
    const auto block = points_.middleRows(first, size);
    auto weights = weights_.segment(first, size);
    auto shares = shares_.segment(first, size);
    const Partition::Weights parts = partition.weights(block, owners.data(), shares.maxCoeff() > 0);
    shares *= parts.shares;
    volumes_.segment(first, size) = weights * parts.cells.max(shares);
    weights *= (parts.cells > least_cell).select(parts.cells, 0);
    const Eigen::RowVector3d centre = axes.position(box_centre(batch));
    batches_[b] = {first, block.rows(), centre,
                   std::sqrt((block.rowwise() - centre).rowwise().squaredNorm().maxCoeff())};
  });
}

}  // namespace orthofit
