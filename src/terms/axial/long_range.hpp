// K under the operator erf(omega r)/r for Slater orbitals, which have no integrals for a ladder to fit.
#pragma once

#include "terms/axial/functions.hpp"
#include "terms/axial/smooth_channel.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline axial {

class AxialLongRange final : public ExchangeTerm {
 public:
  /// Refuses an omega so large that the operator is no longer smooth.
  AxialLongRange(const Context& context, double tolerance, double omega);

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  /// Against a finer grid and a longer factorisation.
  [[nodiscard]] double error(const Densities& densities) const override;

 private:
  struct Factors {
    std::unique_ptr<const AxialGrid> grid;
    std::vector<SmoothChannel> channels;
    PlaneTable table;
    Budget::Claim memory;
  };

  /// The factors for orders up to `highest`, on a level of the ladder of grids.
  [[nodiscard]] Factors factorise(int level, int highest) const;

  AxialFunctions functions_;
  Factors working_;
};

}  // namespace orthofit::inline axial
