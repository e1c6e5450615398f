// A geometry file together with the flags that bear on it.
#pragma once

#include "cli/options.hpp"

namespace orthofit::cli {

/// Reads the molecule, and fills in the charge and multiplicity from the file, or from .CHRG and .UHF beside
/// it, where no flag gave them. Tells on standard error what was skipped or overridden, and what looks like a
/// mistake.
Molecule read_input(const std::string& path, ProblemArguments& problem);

/// The path itself, unless it is a folder. Then its .xyz files, or else its files of the other formats, or
/// else the same from each of its subfolders.
std::vector<std::string> geometry_files(const std::string& path);

}  // namespace orthofit::cli
