#include "cli/molecule_list.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "orbitals/formula.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::cli {
namespace {

/// The files of subfolders all have one name as a rule, so they go by their folders too.
std::string listed_name(const std::filesystem::path& file, const std::string& argument) {
  const std::filesystem::path path = file == argument ? file.filename() : file.lexically_relative(argument);
  return (path.parent_path() / path.stem()).string();
}

}  // namespace

ListedMolecule::ListedMolecule(std::string own_name, std::string file, const Molecule& molecule,
                               const ProblemArguments& problem)
    : name(std::move(own_name)),
      source(std::move(file)),
      basis(problem.load(molecule)),
      options(problem.options()),
      formula(chemical_formula(molecule)) {
  const auto [alpha, beta] =
      make_occupation(basis, options.charge, problem.multiplicity, Reference::unrestricted).electrons;
  multiplicity = alpha - beta + 1;
}

std::string ListedMolecule::description() const {
  return fmt::format("{}: {}, charge {}, multiplicity {}", name, formula, options.charge, multiplicity);
}

std::vector<ListedMolecule> list_molecules(const std::string& argument, const std::vector<std::string>& files,
                                           const ProblemArguments& problem) {
  std::vector<ListedMolecule> molecules;
  for (const std::string& file : files) {
    ProblemArguments own = problem;
    const Molecule molecule = read_input(file, own);
    try {
      molecules.emplace_back(listed_name(file, argument), file, molecule, own);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", file, error.what()));
    }
  }
  return molecules;
}

}  // namespace orthofit::cli
