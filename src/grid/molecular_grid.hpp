// Atom-centred grids: Mura and Knowles's radial rule times pruned Lebedev rules, in compact batches.
#pragma once

#include <map>

#include "grid/lebedev.hpp"
#include "orbitals/geometry.hpp"

namespace orthofit {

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

/// At most this many points are in a batch.
inline constexpr Index max_batch_points = 192;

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
    std::vector<int> points;  ///< Sphere after sphere, each direction's index in the grid; -1 if dropped.
  };

  MolecularGrid(const Molecule& molecule, GridSizes sizes);

  /// How many points such a grid has at most.
  static Index count_points(const Molecule& molecule, const GridSizes& sizes);

  [[nodiscard]] Index size() const { return points_.rows(); }
  /// Columns x, y, z.
  [[nodiscard]] const Matrix& points() const { return points_; }
  /// For integrals over all space.
  [[nodiscard]] const Array& weights() const { return weights_; }
  /// The stockholder share of the atom that each point belongs to.
  [[nodiscard]] const Array& shares() const { return shares_; }
  [[nodiscard]] const std::vector<Batch>& batches() const { return batches_; }

  [[nodiscard]] const GridSizes& sizes() const { return sizes_; }
  [[nodiscard]] const std::vector<Zone>& zones(int atom) const { return zones_[atom]; }
  /// By degree, turned into the molecule's frame.
  [[nodiscard]] const std::map<int, SphereRule>& rules() const { return rules_; }

 private:
  GridSizes sizes_;
  std::map<int, SphereRule> rules_;
  std::vector<std::vector<Zone>> zones_;
  Matrix points_;
  Array weights_;
  Array shares_;
  std::vector<Batch> batches_;
};

}  // namespace orthofit
