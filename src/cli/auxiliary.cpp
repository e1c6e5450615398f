// orthofit auxiliary
#include <fmt/core.h>

#include <filesystem>

#include "cli/console.hpp"
#include "cli/molecule_list.hpp"
#include "cli/progress.hpp"
#include "cli/reports.hpp"
#include "io/basis_writer.hpp"
#include "orbitals/formula.hpp"
#include "orbitals/shell.hpp"
#include "study/auxiliary/generator.hpp"
#include "support/parallel.hpp"
#include "support/strings.hpp"

namespace orthofit::cli {
namespace {

struct Purpose {
  FitEnergy quantity;
  BasisRole role;
  std::string_view words;
  std::string_view suffix;  ///< Of the basis's name.
};

const std::map<std::string, Purpose> purposes{
    {"coulomb", {FitEnergy::coulomb, BasisRole::coulomb, "J", "J"}},
    {"exchange", {FitEnergy::exchange, BasisRole::exchange, "J and K", "JK"}},
    {"correlation", {FitEnergy::correlation, BasisRole::correlation, "correlation", "C"}}};

const std::map<std::string, BasisFormat> basis_formats{{"nwchem", BasisFormat::nwchem},
                                                       {"gaussian94", BasisFormat::gaussian94},
                                                       {"orca", BasisFormat::orca},
                                                       {"turbomole", BasisFormat::turbomole},
                                                       {"json", BasisFormat::json}};

/// The orbitals only have to be typical, so the SCF takes the fit at this tolerance.
constexpr double orbital_tolerance = 1e-6;

struct AuxiliaryCommand {
  std::string geometry;
  ProblemArguments problem;
  std::string method = "hf";
  std::string purpose;
  double tolerance = 1e-5;
  int max_l = highest_exported_l;
  std::string format;
  std::string output;
};

BasisFormat format_of(const AuxiliaryCommand& arguments) {
  if (!arguments.format.empty()) return basis_formats.at(arguments.format);
  const std::map<std::string, BasisFormat> endings{{".gbs", BasisFormat::gaussian94},
                                                   {".orca", BasisFormat::orca},
                                                   {".tm", BasisFormat::turbomole},
                                                   {".json", BasisFormat::json}};
  const auto found = endings.find(lowercase(std::filesystem::path(arguments.output).extension().string()));
  return found == endings.end() ? BasisFormat::nwchem : found->second;
}

Specimen make_specimen(const AuxiliaryCommand& arguments, const ListedMolecule& molecule,
                       const Budget& budget, ProgressLine& progress) try {
  CalculationOptions options = molecule.options;
  options.method = arguments.method;
  options.fit.tolerance = orbital_tolerance;
  options.fit.resources.memory = static_cast<std::size_t>(budget.room());
  progress.start(molecule.name + ": SCF");
  const CalculationResult scf = run_calculation(molecule.basis, options);
  if (!scf.converged)
    throw ToleranceError(fmt::format("the SCF did not converge in {} iterations", scf.iterations), HUGE_VAL);
  progress.start(molecule.name + ": exact integrals");
  Specimen specimen(molecule.basis, scf, purposes.at(arguments.purpose).quantity, budget);
  progress.start("");
  say("{}\n", molecule.description());
  std::fflush(stdout);
  return specimen;
} catch (const InputError& error) {
  throw InputError(fmt::format("{}: {}", molecule.name, error.what()));
} catch (const ToleranceError& error) {
  throw ToleranceError(fmt::format("{}: {}", molecule.name, error.what()), error.reached());
}

/// Those of the molecules, and then those of their companions.
std::vector<Specimen> make_specimens(const AuxiliaryCommand& arguments,
                                     const std::vector<ListedMolecule>& molecules, ProgressLine& progress) {
  const Budget budget(static_cast<double>(arguments.problem.options().fit.resources.memory));
  std::vector<Specimen> specimens;
  std::vector<Molecule> geometries;
  for (const ListedMolecule& molecule : molecules) {
    specimens.push_back(make_specimen(arguments, molecule, budget, progress));
    geometries.push_back(molecule.basis.molecule());
  }
  ProblemArguments neutral = arguments.problem;
  neutral.charge = {};
  neutral.multiplicity = {};
  for (const Molecule& dimer : companions_of(geometries)) {
    try {
      specimens.push_back(make_specimen(arguments, {"for a margin", "", dimer, neutral}, budget, progress));
    } catch (const Error& error) {
      progress.start("");
      say("{} is left out: {}\n", chemical_formula(dimer), error.what());
    }
  }
  return specimens;
}

std::vector<std::string> header_of(const AuxiliaryCommand& arguments,
                                   const std::vector<ListedMolecule>& molecules,
                                   const GeneratedBasis& basis) {
  std::vector<std::string> lines{
      fmt::format("Auxiliary basis for {}, made by orthofit {}", purposes.at(arguments.purpose).words,
                  ORTHOFIT_VERSION),
      fmt::format("Orbital basis: {}{}", arguments.problem.basis_name(),
                  arguments.problem.cartesian ? ", Cartesian" : ""),
      fmt::format("Tolerance: {:g} Eh per atom, with l up to {}", arguments.tolerance, arguments.max_l),
      fmt::format("Spherical functions: {}", composition_of(basis.shells)),
      fmt::format("Errors in Eh per atom, fitted less exact, on the orbitals of {}:", arguments.method),
      fmt::format("  {:<16} {:<10} {:>6} {:>12} {:>9} {:>9}", "molecule", "formula", "charge", "multiplicity",
                  "functions", "condition")};
  for (const auto& [quantity, error] : basis.measured[0].errors)
    lines.back() += fmt::format("{:>11}", quantity_label(quantity));
  for (std::size_t k = 0; k < molecules.size(); ++k) {
    const ListedMolecule& molecule = molecules[k];
    const MeasuredErrors& measured = basis.measured[k];
    lines.push_back(fmt::format("  {:<16} {:<10} {:6} {:12} {:9} {:9.1e}", molecule.name, molecule.formula,
                                molecule.options.charge, molecule.multiplicity, measured.functions,
                                measured.condition));
    for (const auto& [quantity, error] : measured.errors)
      lines.back() += fmt::format("{:11.2e}", error / count_of(molecule.basis.molecule()));
  }
  return lines;
}

ExitStatus run_auxiliary(const AuxiliaryCommand& arguments) {
  remark_on_method(arguments.method);
  check_tolerance(arguments.tolerance);
  const Purpose& purpose = purposes.at(arguments.purpose);
  std::vector<std::string> inputs = geometry_files(arguments.geometry);
  const std::vector<ListedMolecule> molecules = list_molecules(arguments.geometry, inputs, arguments.problem);
  for (const ListedMolecule& molecule : molecules) check_gaussian(molecule.basis, "an auxiliary basis");
  inputs.insert(inputs.end(), arguments.problem.basis.begin(), arguments.problem.basis.end());
  const std::optional<OutputFile> output = open_output(arguments.output, inputs);
  if (!output) throw InputError("--output needs the name of a file");

  const ThreadScope scope(arguments.problem.threads);
  ProgressLine progress;
  std::vector<Specimen> specimens = make_specimens(arguments, molecules, progress);
  const int companions = count_of(specimens) - count_of(molecules);
  say("\n{:<10}{:>16}   {}\n", "step", "error/atom / Eh", "basis");
  progress.start("the search");
  const GeneratedBasis basis = generate_auxiliary(
      std::move(specimens), {purpose.quantity, arguments.tolerance, arguments.max_l, companions},
      [&](std::string_view step, const ElementShells& shells, double error) {
        progress.start("the search");
        say("{:<10}{:16.1e}   {}\n", step, error, composition_of(shells));
        std::fflush(stdout);
      });
  progress.start("");

  ExportedBasis file{fmt::format("orthofit-{}", purpose.suffix), purpose.role,
                     header_of(arguments, molecules, basis)};
  for (const auto& [element, l, exponent] : basis.shells) file.elements[element].push_back({l, exponent});
  say("\n");
  for (const std::string& line : file.header) say("{}\n", line);
  std::fflush(stdout);
  output->write(basis_text(file, format_of(arguments)));
  return success;
}

}  // namespace

Command add_auxiliary(CLI::App& app) {
  const auto arguments = std::make_shared<AuxiliaryCommand>();
  CLI::App* parser =
      app.add_subcommand("auxiliary", "Make an auxiliary basis that meets a tolerance, for other programs");
  parser->add_option("geometry", arguments->geometry, "Geometry file, or a folder of them")->required();
  arguments->problem.add_to(*parser);
  arguments->problem.add_frame_to(*parser);
  parser->add_option("--for", arguments->purpose, "J, J and K, or MP2")
      ->required()
      ->transform(CLI::IsMember(purposes, CLI::ignore_case));
  parser->add_option("--tolerance", arguments->tolerance, "Eh per atom, in each molecule")
      ->capture_default_str();
  parser->add_option("--max-l", arguments->max_l, "The highest angular momentum")
      ->check(CLI::Range(0, highest_exported_l))
      ->capture_default_str();
  parser->add_option("--method", arguments->method, "Of the SCF that gives the orbitals")
      ->capture_default_str();
  parser
      ->add_option("--format", arguments->format,
                   "By default that of the ending .gbs, .orca, .tm or .json, and otherwise nwchem")
      ->transform(CLI::IsMember(basis_formats, CLI::ignore_case));
  parser->add_option("--output,-o", arguments->output, "The basis file")->required();
  return {parser, [arguments] { return run_auxiliary(*arguments); }};
}

}  // namespace orthofit::cli
