// A geometry file together with the flags that bear on it.
#pragma once

#include "cli/options.hpp"

namespace orthofit::cli {

/// Reads the molecule, and fills in the charge and multiplicity from the file where no flag gave them. Tells
/// on standard error what was skipped or overridden, and what looks like a mistake.
Molecule read_input(const std::string& path, ProblemArguments& problem);

}  // namespace orthofit::cli
