// The whole command, for the plain executable and for that of MPI.
#pragma once

#include "orthofit/support/ranks.hpp"

namespace orthofit::cli {

/// Returns the exit status. Only the first rank prints and writes. `threads` is the default of --threads.
int run_program(int argc, char** argv, const Ranks& ranks = {}, int threads = 0);

}  // namespace orthofit::cli
