// The coarse level: a fit in the Coulomb metric, on generated ladders.
//
// It is a cheap, fixed, symmetric operator close to J. It steers the iterations of an SCF, and it takes the
// smooth part of a density off the grid when an error is measured. No result rests on it alone.
#pragma once

#include <variant>

#include "integrals/contracted/engine.hpp"
#include "support/cholesky.hpp"

namespace orthofit::inline ladders {

class CoarseLevel {
 public:
  /// Keeps as many products of orbitals as fit into the memory beyond bytes_needed.
  CoarseLevel(const Basis& basis, Ladders ladders, double memory, const Team& team = {});

  static double bytes_needed(const Basis& basis, const Ladders& ladders);

  [[nodiscard]] const Ladders& ladders() const { return ladders_; }
  [[nodiscard]] Index size() const { return metric_.size(); }
  [[nodiscard]] const Matrix& overlap() const { return overlap_; }

  /// (P|rho) for each function P.
  [[nodiscard]] Vector project(const MatrixRef& density) const;
  /// The coefficients of the fit to a density with these projections.
  [[nodiscard]] Vector solve(const Vector& projections) const { return metric_.solve(projections); }
  /// (rho|f) - (f|f)/2 for that fit f.
  [[nodiscard]] double energy(const Vector& projections, const Vector& coefficients) const;
  /// The matrix of the potential of that fit.
  [[nodiscard]] Matrix potential(const Vector& coefficients) const;

 private:
  using Engine = std::variant<ThreeCentreEngine<float>, ThreeCentreEngine<double>>;
  [[nodiscard]] Engine make_engine(const Basis& basis, double cache_bytes, const Team& team) const;

  Ladders ladders_;
  Matrix overlap_;
  Engine engine_;
  PackedCholesky metric_;
  Vector damping_;  ///< What was added to the diagonal of the metric.
};

}  // namespace orthofit::inline ladders
