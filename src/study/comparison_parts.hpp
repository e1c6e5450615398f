// Where an auxiliary basis errs: the energy of what it leaves unfitted, by atom and l about that atom.
#pragma once

#include "ladders/ladder_fit.hpp"
#include "scf/system.hpp"

namespace orthofit::inline study {

/// Atoms x l, in Eh. They leave out what the residuals of different atoms share, so their sums are near the
/// errors, but not equal to them.
struct ErrorParts {
  Matrix coulomb;
  Matrix exchange;
};

/// `occupied` holds the orbitals of each spin channel, `density` the fit of their total density, and
/// `products` the fit for each channel.
ErrorParts measure_parts(const Context& context, const Matrices& occupied, const FittedDensities& density,
                         const std::vector<FittedDensities>& products);

}  // namespace orthofit::inline study
