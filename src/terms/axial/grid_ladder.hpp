// A sequence of ever finer grids for one basis.
//
// What a row needs in theta follows from a bound: the Legendre coefficients of a function that stays below
// F on the Bernstein ellipse of parameter tau fall as F exp(-l tau), and F has a closed form
// for Gaussian and Slater functions.
#pragma once

#include "grid/axial_grid.hpp"
#include "orbitals/model_atom.hpp"

namespace orthofit::inline axial {

class GridLadder {
 public:
  /// `error` is the quadrature error that level 0 aims at, in Eh.
  GridLadder(const Basis& basis, const std::vector<ModelAtom>& atoms, const std::vector<double>& amplitudes,
             double error);

  [[nodiscard]] Coordinates coordinates() const { return coordinates_; }
  /// b, or the scale of an atom's radial grid.
  [[nodiscard]] double length() const { return length_; }
  [[nodiscard]] int rows(int level) const;

  /// A grid on which nothing is projected beyond `degree`.
  [[nodiscard]] AxialGrid grid(int level, int degree) const;
  /// A grid for the integrals of products of orbitals, on which nothing is projected.
  [[nodiscard]] AxialGrid integration_grid(int rows) const;

  /// The quadrature error that a level aims at.
  [[nodiscard]] double error(int level) const;
  /// The radius beyond which the density holds too little charge to matter.
  [[nodiscard]] double reach(double error) const;
  [[nodiscard]] RowDemand demand(double eta, double error, int degree) const;

 private:
  /// amplitude * r^l exp(-exponent r^2) bounds what this primitive adds to the root of the density. For a
  /// Slater function l stands for n - 1, and r for r^2.
  struct Primitive {
    int l;
    double exponent;
    double log_amplitude;
    double log_peak_radius;
  };

  Coordinates coordinates_;
  double length_ = 1;
  double error_;
  double charge_ = 1;
  int max_l_;
  bool slater_;
  std::vector<Primitive> primitives_;
  double first_rows_ = 0;
};

}  // namespace orthofit::inline axial
