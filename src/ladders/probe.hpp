// Measures the Coulomb energy of what a fit in the metric leaves of a density.
//
// That residual d has almost no field at a distance, so with windows w_A whose squares sum to one,
//
//   (d|d) = sum_A sum_a (integral of d w_A phi_a^A)^2
//
// to a few per cent, where phi^A is an orthonormal set on atom A. There are no cross terms, and no metric.
#pragma once

#include <map>

#include "grid/lebedev.hpp"
#include "integrals/tensor/half_transform.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit::inline ladders {

/// One atom's window and Hernquist set.
class Probe {
 public:
  /// A higher grade resolves the finer ripples that the ladders of that grade leave.
  Probe(const Basis& basis, int atom, const ModelAtom& orbitals, double reach, int grade,
        const Eigen::Matrix3d& frame);

  /// Rows of x, y, z. Each run of max_batch_points lies close together.
  [[nodiscard]] const Matrix& points() const { return points_; }
  /// The volume of each point times the square of the window.
  [[nodiscard]] const Vector& weights() const { return weights_; }

  [[nodiscard]] static int degree_for(const Atom& atom, int grade);
  [[nodiscard]] int degree() const { return count_of(radial_) - 1; }

  /// From densities (rows) at the points (columns), their coefficients for each l: densities x (m, n).
  [[nodiscard]] std::vector<MatrixOf<float>> project(const MatrixOf<float>& values) const;

 private:
  struct Sphere {
    int rule;
    std::vector<int> directions;
    std::vector<int> points;
  };

  Matrix points_;
  Vector weights_;
  Eigen::VectorXf windows_;
  std::vector<Sphere> spheres_;
  std::map<int, MatrixOf<float>> harmonics_;  ///< By rule: weighted harmonics x directions.
  std::vector<MatrixOf<float>> radial_;       ///< By l: spheres x n.
};

}  // namespace orthofit::inline ladders
