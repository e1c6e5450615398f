// The error of a polyatomic Coulomb energy, measured on its density.
//
// A finer fit of the same kind errs the same way, so the distance to it understates the error. Our reference
// errs differently: its sets see only what an analytic model leaves of the density, a thousandth of the
// energy that the fit's own sets see. Unless the error is plainly small, it is evaluated at two settings,
// whose difference bounds its own error.
#pragma once

#include <functional>

#include "terms/coulomb/level.hpp"

namespace orthofit::inline coulomb {

struct Yardsticks {
  const Basis& basis;
  const Promolecule& promolecule;
  const PolyLevel& own;
  std::function<PolyLevel()> finer;
  const CoarseLevel* coarse;  ///< Null if there is no room for it. The estimate is then more cautious.
  double tolerance;           ///< Of the own level, in Eh per atom.
};

/// In Eh for the whole molecule.
double estimate_error(const Yardsticks& with, const MatrixRef& density, double energy);

}  // namespace orthofit::inline coulomb
