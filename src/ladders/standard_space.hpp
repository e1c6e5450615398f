// A tabulated auxiliary basis as the functions of a LadderFit.
#pragma once

#include "ladders/ladder_fit.hpp"

namespace orthofit::inline ladders {

/// Whether the kernels of integrals/tensor have these functions: spherical ones, up to max_tensor_l.
bool suits_ladder_fit(const Basis& auxiliary);

/// Its rows are the distinct primitives, and its whitening holds the contractions.
FitSpace standard_space(const Basis& auxiliary, const Budget& budget);

}  // namespace orthofit::inline ladders
