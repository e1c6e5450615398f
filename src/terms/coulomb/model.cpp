#include "terms/coulomb/model.hpp"

#include "integrals/contracted/metric.hpp"

namespace orthofit::inline coulomb {

ModelDensity fit_model(const Promolecule& promolecule, const CoarseLevel& coarse, const MatrixRef& density,
                       Vector projections) {
  const auto& [ladders, charges] = promolecule.ladders;
  const double share = charges.sum() > 0 ? dot(density, coarse.overlap()) / charges.sum() : 0;
  projections -= share * ladder_projections(coarse.ladders(), ladders, charges);
  Vector coefficients = coarse.solve(projections);
  const double energy = share * (dot(density, promolecule.potential) - share * promolecule.self.energy) +
                        coarse.energy(projections, coefficients);
  return {share, std::move(coefficients), energy};
}

}  // namespace orthofit::inline coulomb
