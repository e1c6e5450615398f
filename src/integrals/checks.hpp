// The checks of what a host passes for a basis of `size` functions. Each throws an InputError.
#pragma once

#include "orthofit/integrals/builder.hpp"

namespace orthofit::inline integrals {

void check_shape(int size, long rows, long columns);
void check_density(int size, const double* density);
void check_jobs(int size, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange);

}  // namespace orthofit::inline integrals
