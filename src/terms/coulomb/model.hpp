// A density whose Coulomb terms are analytic: m = s p + the coarse level's fit to rho - s p, with p the
// promolecule. Exactly,
//
//   (rho|rho)/2 = (rho|m) - (m|m)/2 + (rho - m|rho - m)/2.
#pragma once

#include "ladders/contracted_fit.hpp"
#include "terms/coulomb/promolecule.hpp"

namespace orthofit::inline coulomb {

struct ModelDensity {
  double share;         ///< s
  Vector coefficients;  ///< Of the coarse level's functions.
  double energy;        ///< (rho|m) - (m|m)/2
};

/// `projections` are those of the density on the coarse level.
ModelDensity fit_model(const Promolecule& promolecule, const CoarseLevel& coarse, const MatrixRef& density,
                       Vector projections);

}  // namespace orthofit::inline coulomb
