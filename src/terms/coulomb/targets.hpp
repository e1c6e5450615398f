// The points at which the atoms' potentials are wanted, in a tree that keeps the work linear in their number.
//
// An atom that is far from a whole branch is evaluated only on a sphere of proxy points around that branch.
// The sum there is expanded in regular harmonics, and handed on to the proxies of the smaller branches and in
// the end to the points themselves.
#pragma once

#include "grid/molecular_grid.hpp"

namespace orthofit::inline coulomb {

/// Two rows, potential and density, and a column for each target.
using PointField = Eigen::Matrix<double, 2, Eigen::Dynamic>;

class Targets {
 public:
  /// Beyond its edge an atom's potential is a sum of multipoles.
  struct Source {
    Point centre;
    double edge;
  };

  /// Consecutive targets: a batch of points, or the proxies of a branch.
  struct Group {
    Index first;
    int size;
    const double* places;  ///< x, y and z, `stride` apart.
    Index stride;
    Point centre;
    double radius;
    bool proxies;
  };

  /// Keeps a reference to the points (rows). `degree` is that of the expansions. A batch of size zero is
  /// another rank's: it shapes the tree, so that results do not depend on the number of ranks.
  Targets(const Matrix& points, const std::vector<MolecularGrid::Batch>& batches,
          const std::vector<Source>& sources, int degree);
  Targets(const Targets&) = delete;
  Targets& operator=(const Targets&) = delete;

  [[nodiscard]] const Matrix& points() const { return points_; }
  /// The points come first, and the proxies after them.
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const Group& group(int index) const { return groups_[index]; }
  /// The groups at which a source is to be evaluated.
  [[nodiscard]] const std::vector<int>& groups_of(int source) const { return lists_[source]; }

  /// Adds the potential of the proxies to the points.
  void hand_down(PointField& values) const;
  /// The transpose: adds the charges of the points to the proxies.
  void hand_up(PointField& values) const;

 private:
  struct Branch {
    int proxies;                ///< A group.
    std::vector<int> children;  ///< The groups that its expansion is evaluated at.
    Matrix places;
  };

  /// Takes the batches from `first` to before `last`, and the sources that no larger branch has taken.
  void grow(int first, int last, const std::vector<Source>& sources, std::vector<int> open, int level,
            int parent);

  const Matrix& points_;
  int degree_;
  Matrix directions_;  ///< Of the proxies.
  Matrix projector_;   ///< Harmonics x proxies.
  Index size_;
  std::vector<Group> groups_;
  std::vector<std::vector<int>> lists_;
  std::vector<std::vector<Branch>> levels_;  ///< From the largest branches on.
};

}  // namespace orthofit::inline coulomb
