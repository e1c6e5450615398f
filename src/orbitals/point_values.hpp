// Values and gradients of orbitals on compact batches of points, leaving out those that vanish there.
#pragma once

#include <map>

#include "orbitals/point_kernels.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

class PointValues {
 public:
  /// A function is left out of a batch on which it stays below the threshold.
  PointValues(Basis basis, double threshold);

  /// The shells that matter on a batch, in the order of the basis.
  struct Selection {
    std::vector<int> shells;
    int functions = 0;
  };

  [[nodiscard]] const Basis& basis() const { return basis_; }

  /// Points are rows of x, y, z, within `radius` of the centre.
  [[nodiscard]] Selection select(const MatrixRef& points, const Eigen::Vector3d& centre, double radius) const;

  /// The costly part, which may be kept: points x shells, or points x (value, slope) of each shell.
  void radial_parts(const Selection& selection, const MatrixRef& points, bool gradients, double* out) const;

  struct Radial {
    const double* parts;
    bool has_slopes;
  };

  /// For each selected shell, the root of the sum of volume * function^2, averaged over directions.
  [[nodiscard]] Vector norms(const Selection& selection, const MatrixRef& points, Radial radial,
                             const double* volumes) const;

  struct Layout {
    std::span<const int> columns;  ///< The first of each selected shell; a negative one is left out.
    Index functions;
    bool gradients;
  };

  /// Points x functions; with gradients, three more such matrices follow.
  MatrixView values(const Selection& selection, const MatrixRef& points, Radial radial, const Layout& layout,
                    Scratch& scratch) const;

 private:
  struct Primitive {
    int exponential;  ///< Index among the distinct exponents of the atom.
    double weight;
    double reach_squared;
  };

  Basis basis_;
  std::vector<std::vector<double>> exponents_;                          ///< By atom.
  std::vector<std::vector<Primitive>> primitives_;                      ///< By shell.
  std::vector<double> reach_;                                           ///< By shell.
  std::map<std::pair<int, bool>, std::vector<AngularFactor>> factors_;  ///< By l and kind.
};

}  // namespace orthofit::inline orbitals
