// The molecules of a file or a folder, for the commands that work through many.
#pragma once

#include "cli/geometry_input.hpp"

namespace orthofit::cli {

struct ListedMolecule {
  /// Takes the basis, the electrons and the resources from the arguments.
  ListedMolecule(std::string own_name, std::string file, const Molecule& molecule,
                 const ProblemArguments& problem);

  /// Such as "water: H2O, charge 0, multiplicity 1".
  [[nodiscard]] std::string description() const;

  std::string name;
  std::string source;  ///< The file that errors cite.
  Basis basis;
  CalculationOptions options;
  std::string formula;
  int multiplicity;
};

/// `files` are the geometry_files of the argument. An error names its file.
std::vector<ListedMolecule> list_molecules(const std::string& argument, const std::vector<std::string>& files,
                                           const ProblemArguments& problem);

}  // namespace orthofit::cli
