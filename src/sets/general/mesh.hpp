// Gauss-Legendre panels in x, with quadrature, interpolation and the solution of Poisson's equation on them.
#pragma once

#include "sets/general/equation.hpp"

namespace orthofit::inline general {

inline constexpr int panel_size = 24;

Array panel_nodes(double from, double to);

/// The size of the highest Legendre coefficients of one panel's values.
double panel_roughness(const Vector& values);

class Mesh {
 public:
  /// Panel k runs from edge k to the next.
  Mesh(const RadialEquation& equation, std::vector<double> edges);

  [[nodiscard]] const Array& nodes() const { return x_; }
  /// For integrals over t.
  [[nodiscard]] const Array& weights() const { return weights_; }

  struct Potential {
    Vector values;
    Vector slopes;  ///< By x.
  };
  /// By the Green's function, for a source that vanishes off the mesh.
  [[nodiscard]] Potential solve(const Vector& source) const;

  /// Functions (rows of the table, with a column for each node) at a point between the outermost edges.
  [[nodiscard]] Vector interpolate(const Matrix& table, double x) const;

 private:
  [[nodiscard]] Array accumulate(const Array& charges, const Array& log_kernel, bool outward) const;

  std::vector<double> edges_;
  Array x_;
  Array weights_;
  EquationSolution regular_;
  EquationSolution decaying_;
  Array green_;
};

}  // namespace orthofit::inline general
