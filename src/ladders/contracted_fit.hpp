// The coarse level: a fit in the Coulomb metric, on generated ladders.
//
// It is a cheap, fixed, symmetric operator close to J. It steers the iterations of an SCF, and it takes the
// smooth part of a density off the grid when an error is measured. No result rests on it alone.
#pragma once

#include <variant>

#include "context/context.hpp"
#include "integrals/contracted/engine.hpp"
#include "integrals/tensor/auxiliary_rows.hpp"

namespace orthofit::inline ladders {

class CoarseLevel {
 public:
  /// Keeps products of orbitals in that share of the unused memory.
  CoarseLevel(Context context, Ladders ladders, double share);

  static double bytes_needed(const Basis& basis, const Ladders& ladders);

  [[nodiscard]] const Ladders& ladders() const { return ladders_; }
  [[nodiscard]] Index size() const { return ladder_offsets(ladders_).back(); }
  [[nodiscard]] const Matrix& overlap() const { return context_.overlap(); }

  /// (P|rho) for each function P.
  [[nodiscard]] Vector project(const MatrixRef& density) const;
  [[nodiscard]] Vector project(const Charges& density) const {
    return rows_.from_rows(rows_.project(density));
  }
  /// The coefficients of the fit to a density with these projections.
  [[nodiscard]] Vector solve(const Vector& projections) const {
    return rows_.from_rows(metric_.solve(rows_.to_rows(projections)));
  }
  /// (rho|f) - (f|f)/2 for that fit f.
  [[nodiscard]] double energy(const Vector& projections, const Vector& coefficients) const;
  /// The matrix of the potential of that fit.
  [[nodiscard]] Matrix potential(const Vector& coefficients) const;

 private:
  using Engine = std::variant<ThreeCentreEngine<float>, ThreeCentreEngine<double>>;
  [[nodiscard]] Engine make_engine(double cache_bytes) const;

  Context context_;
  Ladders ladders_;
  Budget::Claim memory_;
  Budget::Claim cache_;
  Engine engine_;
  AuxiliaryRows rows_;
  PackedCholesky metric_;
  Vector damping_;  ///< What was added to the diagonal of the metric.
};

}  // namespace orthofit::inline ladders
