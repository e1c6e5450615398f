// orthofit compare
#include <fmt/core.h>

#include <set>

#include "cli/console.hpp"
#include "cli/molecule_list.hpp"
#include "cli/progress.hpp"
#include "cli/reports.hpp"
#include "fit/fit.hpp"
#include "io/basis_file.hpp"
#include "io/csv.hpp"
#include "orbitals/elements.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/support/error.hpp"
#include "study/comparison_figure.hpp"
#include "study/comparison_report.hpp"
#include "study/comparison_summary.hpp"
#include "study/curve.hpp"
#include "study/reactions.hpp"
#include "support/limits.hpp"

namespace orthofit::cli {
namespace {

const std::map<std::string, ReferenceKind> references{
    {"auto", ReferenceKind::automatic}, {"exact", ReferenceKind::exact}, {"fit", ReferenceKind::fit}};

const std::map<std::string, FigureKind> figures{
    {"size", FigureKind::size},         {"time", FigureKind::time},
    {"elements", FigureKind::elements}, {"atoms", FigureKind::atoms},
    {"channels", FigureKind::channels}, {"gram-schmidt", FigureKind::gram_schmidt}};

/// Of a Cholesky decomposition. Below this, rounding chooses the pivots.
constexpr double least_cholesky = 1e-12;

struct CompareCommand {
  std::string geometry;
  ProblemArguments problem;
  std::string method = "hf";
  std::string reference = "auto";
  std::vector<std::string> auxiliaries;
  std::vector<std::string> families;
  std::vector<double> tolerances;
  std::vector<double> thresholds;
  bool mp2 = false;
  bool no_mp2 = false;
  std::string reactions;
  std::string study = "size";
  ReportArguments reports;
};

struct Job {
  ListedMolecule molecule;
  ComparisonRequest request;
};

Job prepare(const CompareCommand& arguments, const ListedMolecule& listed) try {
  const Molecule& molecule = listed.basis.molecule();
  ComparisonRequest request{listed.options, references.at(arguments.reference)};
  request.calculation.method = arguments.method;
  request.tolerances = arguments.tolerances;
  const std::set<double> thresholds(arguments.thresholds.begin(), arguments.thresholds.end());
  request.thresholds.assign(thresholds.rbegin(), thresholds.rend());
  if (arguments.mp2 || arguments.no_mp2) request.mp2 = arguments.mp2;
  for (const std::string& name : arguments.auxiliaries)
    request.auxiliaries.emplace_back(name, load_basis(name, molecule));
  for (const char* name : {"def2-J", "def2-JKFIT", "cc-pVTZ-JKFIT", "cc-pVQZ-JKFIT", "cc-pV5Z-JKFIT"}) {
    if (arguments.auxiliaries.empty() && bundled_basis_covers(name, molecule))
      request.auxiliaries.emplace_back(name, load_basis(name, molecule));
  }
  for (const std::string& family : arguments.families) {
    check_family(*make_set(family), count_of(molecule));
    request.families.push_back(make_set(family)->family());
  }
  return {listed, std::move(request)};
} catch (const InputError& error) {
  throw InputError(fmt::format("{}: {}", listed.source, error.what()));
}

/// In the lowest of its likely states.
ListedMolecule free_atom(const CompareCommand& arguments, const std::string& symbol) {
  ProblemArguments problem = arguments.problem;
  problem.charge = problem.multiplicity = {};
  const Molecule atom{{find_element(symbol)}};
  const Basis basis = problem.load(atom);
  const std::vector<int> multiplicities = likely_multiplicities(basis);
  problem.multiplicity = multiplicities.at(0);
  CalculationOptions options = problem.options();
  options.method = arguments.method;
  for (double lowest = HUGE_VAL; const int multiplicity : multiplicities) {
    if (multiplicities.size() == 1) break;
    options.multiplicity = multiplicity;
    const double energy = run_calculation(basis, options).energy.total();
    if (energy < lowest) problem.multiplicity = multiplicity;
    lowest = std::min(lowest, energy);
  }
  return {symbol, arguments.reactions, atom, problem};
}

/// Appends the free atoms that the reactions need.
std::vector<Reaction> read_reactions(const CompareCommand& arguments,
                                     std::vector<ListedMolecule>& molecules) {
  if (arguments.reactions.empty()) return {};
  std::map<std::string, Reactant> reactants;
  for (const ListedMolecule& own : molecules) {
    if (!reactants.try_emplace(own.name, Reactant{own.basis.molecule(), own.options.charge}).second)
      throw InputError(fmt::format("{}: reactions need a name of its own for each molecule", own.source));
  }
  std::vector<Reaction> reactions = parse_reactions(
      TextFile(arguments.reactions, read_bytes(arguments.reactions, limits::text_bytes)), reactants);
  for (const Reaction& reaction : reactions) {
    for (const auto& [name, amount] : reaction.amounts) {
      if (reactants.try_emplace(name).second) molecules.push_back(free_atom(arguments, name));
    }
  }
  return reactions;
}

void check_request(const CompareCommand& arguments, const std::vector<ListedMolecule>& molecules) {
  for (const double tolerance : arguments.tolerances) check_tolerance(tolerance);
  for (const double threshold : arguments.thresholds) {
    if (!(threshold >= least_cholesky && threshold <= 0.1))
      throw InputError(
          fmt::format("--cholesky must be from {:g} to 0.1, not {:g}", least_cholesky, threshold));
  }
  const FigureKind figure = figures.at(arguments.study);
  if (figure >= FigureKind::atoms && molecules.size() > 1)
    throw InputError(fmt::format("--study {} needs a single molecule", arguments.study));
  if (figure == FigureKind::channels && molecules[0].basis.molecule().size() > 2)
    throw InputError("--study channels needs an atom or a diatomic");
}

ExitStatus run_compare(const CompareCommand& arguments) {
  remark_on_method(arguments.method);
  std::vector<std::string> inputs = geometry_files(arguments.geometry);
  // Everything that can be refused is, before the first comparison starts.
  std::vector<ListedMolecule> molecules = list_molecules(arguments.geometry, inputs, arguments.problem);
  for (const auto* more : {&arguments.problem.basis, &arguments.auxiliaries})
    inputs.insert(inputs.end(), more->begin(), more->end());
  inputs.push_back(arguments.reactions);
  const Reports reports = arguments.reports.open(inputs);
  const std::vector<Reaction> reactions = read_reactions(arguments, molecules);
  check_request(arguments, molecules);
  std::vector<Job> jobs;
  jobs.reserve(molecules.size());
  for (const ListedMolecule& molecule : molecules) jobs.push_back(prepare(arguments, molecule));

  std::vector<ComparedMolecule> results;
  std::vector<Json> identities;
  Json unconverged = Json::array();
  const auto write = [&](bool complete) {
    Json json = {{"format_version", json_format_version},
                 {"program_version", ORTHOFIT_VERSION},
                 {"basis", arguments.problem.basis_name()},
                 {"method", arguments.method},
                 {"complete", complete},
                 {"unconverged", unconverged}};
    json.update(comparison_json(results));
    json["reactions"] = reactions_json(reactions, results);
    for (std::size_t k = 0; k < identities.size(); ++k) json["molecules"][k].update(identities[k]);
    const std::string subject =
        results.size() == 1 ? results[0].name : fmt::format("{} molecules", results.size());
    reports.write(
        json, to_csv(json["rows"]),
        comparison_svg(figures.at(arguments.study), subject + ", " + arguments.problem.basis_name(), results),
        complete);
  };
  ProgressLine progress;
  for (const Job& job : jobs) {
    const ListedMolecule& own = job.molecule;
    try {
      results.push_back({own.name, count_of(own.basis.molecule()), own.basis.size(),
                         run_comparison(own.basis, job.request, [&](const std::string& step) {
                           progress.start(own.name + ": " + step);
                         })});
      identities.push_back(
          {{"formula", own.formula}, {"charge", own.options.charge}, {"multiplicity", own.multiplicity}});
      progress.start("");
      say("{}\n{}", own.description(), comparison_text(results.back(), jobs.size() == 1));
      std::fflush(stdout);
    } catch (const ToleranceError& error) {
      progress.start("");
      report_error(fmt::format("{}: {}", own.name, error.what()));
      unconverged.push_back(own.name);
    }
    if (!results.empty()) write(&job == &jobs.back());
  }
  if (jobs.size() > 1) say("{}", summary_text(results));
  say("{}", reactions_text(reactions, results));
  return unconverged.empty() ? success : not_reached;
}

}  // namespace

Command add_compare(CLI::App& app) {
  const auto arguments = std::make_shared<CompareCommand>();
  CLI::App* parser =
      app.add_subcommand("compare", "Compare standard RI and the fit with exact integrals or a tight fit");
  parser->add_option("geometry", arguments->geometry, "Geometry file, or a folder of them")->required();
  arguments->problem.add_to(*parser);
  arguments->problem.add_frame_to(*parser);
  parser->add_option("--method", arguments->method, "Of the SCF that gives the density")
      ->capture_default_str();
  parser
      ->add_option("--reference", arguments->reference,
                   fmt::format("Exact integrals or a tight fit; auto takes the fit for three or more atoms "
                               "with over {} functions",
                               most_exact_functions))
      ->transform(CLI::IsMember(references, CLI::ignore_case))
      ->capture_default_str();
  parser
      ->add_option("--aux", arguments->auxiliaries,
                   "Auxiliary basis or file; repeat for more. All bundled ones by default")
      ->allow_extra_args(false);
  parser->add_option("--family", arguments->families, "Orthonormal family; repeat for more")
      ->allow_extra_args(false);
  parser->add_option("--tolerance", arguments->tolerances, "Eh per atom; repeat for a ladder")
      ->allow_extra_args(false)
      ->delimiter(',');
  parser
      ->add_option("--cholesky", arguments->thresholds,
                   "Threshold of a pivoted Cholesky decomposition; repeat for more")
      ->allow_extra_args(false)
      ->delimiter(',');
  CLI::Option* mp2 = parser->add_flag(
      "--mp2", arguments->mp2,
      fmt::format("Errors in MP2 also with a functional, or with over {} functions", most_exact_functions));
  parser->add_flag("--no-mp2", arguments->no_mp2, "No errors in MP2")->excludes(mp2);
  parser->add_option("--reactions", arguments->reactions, "File with lines such as \"2 h2 + o2 -> 2 water\"");
  arguments->reports.add_to(*parser);
  parser->add_option("--study", arguments->study, "What the plot shows the errors by")
      ->transform(CLI::IsMember(figures, CLI::ignore_case))
      ->capture_default_str()
      ->needs("--plot");
  return {parser, [arguments] { return run_compare(*arguments); }};
}

}  // namespace orthofit::cli
