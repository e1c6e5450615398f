// The terms of the Fock matrix that come from a grid: exchange-correlation and, where that grid is fine
// enough for the fit, Coulomb too. Then both share one pass for the density and one for the matrix.
#pragma once

#include "fit/poly/route.hpp"
#include "scf/calculation.hpp"
#include "scf/xc/functional.hpp"

namespace orthofit {

/// The grid and the fields that a functional asks for.
RouteNeeds kohn_sham_needs(const Basis& basis, const Functional& functional, int channels,
                           GridQuality quality);

class KohnSham {
 public:
  /// On the grid of the fit.
  KohnSham(const Functional& functional, const PolyRoute& route);
  /// On a grid of its own.
  KohnSham(const Functional& functional, const Basis& basis, const RouteNeeds& needs, double cache_bytes);

  [[nodiscard]] const Functional& functional() const { return functional_; }
  [[nodiscard]] bool includes_coulomb() const { return route_ != nullptr; }
  [[nodiscard]] const Integrator& integrator() const {
    return route_ != nullptr ? route_->level().integrator() : *own_;
  }

  struct Terms {
    Matrices matrices;
    double xc = 0;
    double coulomb = 0;
    double coulomb_seconds = 0;  ///< Beyond the shared passes.
  };

  [[nodiscard]] Terms terms(const Matrices& densities) const;

 private:
  const Functional& functional_;
  const PolyRoute* route_ = nullptr;
  std::unique_ptr<Integrator> own_;
};

}  // namespace orthofit
