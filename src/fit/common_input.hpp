// Makes sure that all ranks of a fit work on the same input, and hands all of them the same results.
#pragma once

#include "fit/route.hpp"

namespace orthofit::inline fit {

/// Throws an InputError on all ranks unless they have given the very same.
void require_same_input(const Team& team, const Basis& orbitals, const FitOptions& options);

/// That of the first rank. The others may differ from it by rounding, and by no more.
Matrix common_density(const Team& team, const MatrixRef& density);

/// Does the work on the common densities of these jobs, whose matrices have that many rows.
void build_in_common(const Team& team, int size, std::span<const BuildJob> coulomb,
                     std::span<const BuildJob> exchange, const FitAccess::Work& work);

}  // namespace orthofit::inline fit
