// Moller and Plesset's second order, for a closed shell or an unrestricted one.
#pragma once

#include <string>

#include "scf/iterate.hpp"

namespace orthofit::inline correlation {

struct Mp2 {
  double energy;                     ///< Of correlation, in Eh.
  std::optional<double> error = {};  ///< Of its fit.
  std::string fault = {};            ///< Why the tolerance is not met, if it is not.
};

/// The point must be converged and canonical. On one or two atoms finer fits measure the error, until it
/// meets the tolerance; the energy is that of the last, unless one plan serves a whole scan.
Mp2 measured_mp2(const System& system, const Anchored& interaction, const Iterate& point, int frozen);

}  // namespace orthofit::inline correlation
