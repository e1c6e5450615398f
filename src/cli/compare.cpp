// orthofit compare
#include <fmt/core.h>

#include <filesystem>

#include "cli/console.hpp"
#include "cli/geometry_input.hpp"
#include "cli/progress.hpp"
#include "cli/reports.hpp"
#include "fit/fit.hpp"
#include "io/basis_file.hpp"
#include "io/csv.hpp"
#include "orbitals/formula.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/support/error.hpp"
#include "study/comparison_report.hpp"

namespace orthofit::cli {
namespace {

namespace fs = std::filesystem;

const std::map<std::string, ReferenceKind> references{
    {"auto", ReferenceKind::automatic}, {"exact", ReferenceKind::exact}, {"fit", ReferenceKind::fit}};

struct CompareCommand {
  std::string geometry;
  ProblemArguments problem;
  std::string method = "hf";
  std::string reference = "auto";
  std::vector<std::string> auxiliaries;
  std::vector<std::string> families;
  std::vector<double> tolerances;
  ReportArguments reports;
};

struct Job {
  std::string name;
  Basis basis;
  ComparisonRequest request;
  Json identity = {};  ///< Its formula, charge and multiplicity.
};

/// The files of subfolders all have one name as a rule, so they go by their folders too.
std::string name_of_job(const std::string& file, const std::string& argument) {
  const fs::path path =
      file == argument ? fs::path(file).filename() : fs::path(file).lexically_relative(argument);
  return (path.parent_path() / path.stem()).string();
}

/// Everything that can be refused is, before the first calculation starts.
Job prepare(const CompareCommand& arguments, const std::string& file) {
  ProblemArguments problem = arguments.problem;
  const Molecule molecule = read_input(file, problem);
  try {
    Job job{name_of_job(file, arguments.geometry), problem.load(molecule), {problem.options()}};
    const int charge = job.request.calculation.charge;
    const auto [alpha, beta] =
        make_occupation(job.basis, charge, problem.multiplicity, Reference::unrestricted).electrons;
    job.identity = {
        {"formula", chemical_formula(molecule)}, {"charge", charge}, {"multiplicity", alpha - beta + 1}};
    job.request.calculation.method = arguments.method;
    job.request.reference = references.at(arguments.reference);
    job.request.tolerances = arguments.tolerances;
    for (const std::string& name : arguments.auxiliaries)
      job.request.auxiliaries.emplace_back(name, load_basis(name, molecule));
    for (const char* name : {"def2-J", "def2-JKFIT", "cc-pVTZ-JKFIT", "cc-pVQZ-JKFIT", "cc-pV5Z-JKFIT"}) {
      if (arguments.auxiliaries.empty() && bundled_basis_covers(name, molecule))
        job.request.auxiliaries.emplace_back(name, load_basis(name, molecule));
    }
    for (const std::string& family : arguments.families) {
      check_family(*make_set(family), count_of(molecule));
      job.request.families.push_back(make_set(family)->family());
    }
    return job;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file, error.what()));
  }
}

ExitStatus run_compare(const CompareCommand& arguments) {
  remark_on_method(arguments.method);
  for (const double tolerance : arguments.tolerances) check_tolerance(tolerance);
  const std::vector<std::string> files = geometry_files(arguments.geometry);
  std::vector<std::string> inputs = files;
  for (const auto* more : {&arguments.problem.basis, &arguments.auxiliaries})
    inputs.insert(inputs.end(), more->begin(), more->end());
  const Reports reports = arguments.reports.open(inputs);
  std::vector<Job> jobs;
  jobs.reserve(files.size());
  for (const std::string& file : files) jobs.push_back(prepare(arguments, file));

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
    for (std::size_t k = 0; k < identities.size(); ++k) json["molecules"][k].update(identities[k]);
    const std::string subject =
        results.size() == 1 ? results[0].name : fmt::format("{} molecules", results.size());
    reports.write(json, to_csv(json["rows"]),
                  comparison_svg(subject + ", " + arguments.problem.basis_name(), results), complete);
  };
  ProgressLine progress;
  for (const Job& job : jobs) {
    try {
      results.push_back({job.name, count_of(job.basis.molecule()), job.basis.size(),
                         run_comparison(job.basis, job.request, [&](const std::string& step) {
                           progress.start(job.name + ": " + step);
                         })});
      identities.push_back(job.identity);
      progress.start("");
      say("{}: {}, charge {}, multiplicity {}\n", job.name, job.identity["formula"].get<std::string>(),
          job.identity["charge"].get<int>(), job.identity["multiplicity"].get<int>());
      say("{}", comparison_text(results.back(), jobs.size() == 1));
      std::fflush(stdout);
    } catch (const ToleranceError& error) {
      progress.start("");
      report_error(fmt::format("{}: {}", job.name, error.what()));
      unconverged.push_back(job.name);
    }
    if (!results.empty()) write(&job == &jobs.back());
  }
  if (jobs.size() > 1) say("{}", summary_text(results));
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
  arguments->reports.add_to(*parser);
  return {parser, [arguments] { return run_compare(*arguments); }};
}

}  // namespace orthofit::cli
