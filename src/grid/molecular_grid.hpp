// Atom-centred grids: Mura and Knowles's radial rule times pruned Lebedev rules, in compact batches.
// Each rank of a team holds some of the batches, and sees only their points.
#pragma once

#include <map>
#include <memory>

#include "grid/batching.hpp"
#include "grid/lebedev.hpp"
#include "grid/partition.hpp"
#include "orbitals/geometry.hpp"
#include "support/part.hpp"

namespace orthofit::inline grid {

struct AtomGridSize {
  int spheres = 0;
  int degree = 0;           ///< Of the spheres that pass near other atoms; inner ones get less.
  double scale = 0;         ///< Sphere j lies at r = -scale log(1 - x^3), x = (j + 1)/(spheres + 1).
  double share_radius = 0;  ///< Within it, points are kept for their share even if they weigh nothing.

  [[nodiscard]] double radius(double x) const { return -scale * std::log1p(-x * x * x); }
  [[nodiscard]] double slope(double x) const { return 3 * scale * x * x / (1 - x * x * x); }
  [[nodiscard]] double x(double radius) const { return std::cbrt(-std::expm1(-radius / scale)); }
  bool operator==(const AtomGridSize&) const = default;
};

using GridSizes = std::vector<AtomGridSize>;

/// A host's grid.
struct GivenPoints {
  Matrix points;  ///< Columns x, y, z.
  Array weights;
};

/// A grid, and what counts as zero on it.
struct GridSettings {
  GridSizes sizes = {};
  double orbital_threshold = 0;  ///< A function is left out of a batch on which it stays below this.
  double pair_threshold = 0;     ///< See BatchLayout.
  bool single = false;           ///< Whether single precision will do for fields and matrices.
  std::shared_ptr<const GivenPoints> given = {};  ///< In place of the sizes.

  /// At most.
  [[nodiscard]] Index count_points(const Molecule& molecule) const;
};

class MolecularGrid {
 public:
  struct Batch {
    Index first;
    Index size;
    Point centre;
    double radius;
  };

  /// Consecutive spheres of an atom that use one rule.
  struct Zone {
    int degree;
    int first_sphere;
    int spheres;
    std::vector<int> points;  ///< Sphere after sphere, each direction's index in the grid; -1 if not held.
  };

  MolecularGrid(const Molecule& molecule, GridSizes sizes, Part part = {});

  /// It leaves out the points that weigh nothing, and has no shares, sizes or zones.
  MolecularGrid(const GivenPoints& given, Part part);

  [[nodiscard]] const Part& part() const { return part_; }
  [[nodiscard]] Index size() const { return points_.rows(); }
  /// Over all ranks.
  [[nodiscard]] Index whole_size() const { return whole_size_; }
  /// Columns x, y, z.
  [[nodiscard]] const Matrix& points() const { return points_; }
  /// For integrals over all space.
  [[nodiscard]] const Array& weights() const { return weights_; }
  /// The stockholder share of the atom that each point belongs to.
  [[nodiscard]] const Array& shares() const { return shares_; }
  /// The larger of the volumes that a point stands for, in an integral and in its atom's share.
  [[nodiscard]] const Array& volumes() const { return volumes_; }
  /// For given points, where each stood among them.
  [[nodiscard]] const std::vector<int>& origins() const { return origins_; }
  [[nodiscard]] const std::vector<Batch>& batches() const { return batches_; }
  /// With those of the other ranks, whose size is zero. Neighbours in this order lie close, as do the halves,
  /// quarters and so on of the whole list.
  [[nodiscard]] const std::vector<Batch>& outline() const { return outline_; }

  [[nodiscard]] const GridSizes& sizes() const { return sizes_; }
  [[nodiscard]] const std::vector<Zone>& zones(int atom) const { return zones_[atom]; }
  /// By degree, turned into the molecule's frame.
  [[nodiscard]] const std::map<int, SphereRule>& rules() const { return rules_; }

 private:
  struct Node;
  [[nodiscard]] std::vector<Node> nodes_of(int atom, const Point& centre, const Partition& partition);

  Part part_;
  Index whole_size_ = 0;
  GridSizes sizes_;
  std::map<int, SphereRule> rules_;
  std::vector<std::vector<Zone>> zones_;
  Matrix points_;
  Array weights_;
  Array shares_;
  Array volumes_;
  std::vector<int> origins_;
  std::vector<Batch> batches_;
  std::vector<Batch> outline_;
};

}  // namespace orthofit::inline grid
