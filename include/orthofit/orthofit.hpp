// Everything that a C++ host needs.
#pragma once

#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/fit/iterative_fit.hpp"
#include "orthofit/fit/mean_field.hpp"
#include "orthofit/fit/one_electron.hpp"
#include "orthofit/fit/response.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/expansion_file.hpp"
#include "orthofit/io/xyz.hpp"
#include "orthofit/orbitals/shell_arrays.hpp"
#include "orthofit/sets/expansion.hpp"
#include "orthofit/support/error.hpp"
