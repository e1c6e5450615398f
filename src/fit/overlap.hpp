// The overlap of our functions, held against a host's.
#pragma once

#include "context/context.hpp"

namespace orthofit::inline fit {

/// Of Slater orbitals too.
Matrix true_overlap(const Context& context);

/// Throws an InputError that names the worst entry, and the convention that would match if there is one.
void check_host_overlap(const Context& context, const MatrixRef& theirs);

}  // namespace orthofit::inline fit
