// The exchange-correlation part of the Fock matrices, on a grid of its own.
#pragma once

#include "grid/integrator.hpp"
#include "scf/system.hpp"
#include "scf/xc/functional.hpp"

namespace orthofit::inline xc {

class KohnSham {
 public:
  /// Keeps a reference to the functional.
  KohnSham(const Functional& functional, const Basis& basis, const GridSettings& grid, double cache_bytes,
           const Team& team = {});

  [[nodiscard]] const Functional& functional() const { return functional_; }
  [[nodiscard]] Index points() const { return integrator_.grid().whole_size(); }

  /// The energy, and the matrix of each spin channel.
  [[nodiscard]] Integrator::Result build(const Matrices& densities) const {
    return build(densities, functional_);
  }
  /// The same on this grid for another functional, such as its own for two spins.
  [[nodiscard]] Integrator::Result build(const Matrices& densities, const Functional& functional) const;

 private:
  const Functional& functional_;
  Integrator integrator_;
};

}  // namespace orthofit::inline xc
