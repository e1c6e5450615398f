// orthofit scf
#include <fmt/core.h>

#include "cli/options.hpp"
#include "io/json.hpp"
#include "support/stopwatch.hpp"

namespace orthofit::cli {
namespace {

struct Arguments {
  std::string geometry;
  std::string json;
  ProblemArguments problem;
  MethodArguments method;
};

const char* reference_name(Reference reference) {
  if (reference == Reference::restricted) return "restricted";
  return reference == Reference::unrestricted ? "unrestricted" : "restricted open-shell";
}

CalculationObserver printer(const Arguments& arguments) {
  const auto on_system = [&](const System& system) {
    const auto [alpha, beta] = system.occupation.electrons;
    const Index dropped = system.basis.size() - system.orthogonalizer.cols();
    fmt::print("molecule  {}: {} atoms, {} electrons, charge {}, multiplicity {}\n", arguments.geometry, system.basis.molecule().size(),
               alpha + beta, arguments.problem.charge, alpha - beta + 1);
    fmt::print("basis     {}: {} functions{}\n", arguments.problem.basis_name(), system.basis.size(),
               dropped > 0 ? fmt::format(", less {} nearly dependent combinations", dropped) : "");
    fmt::print("method    {}, {}\n", arguments.method.method, reference_name(system.occupation.reference));
    std::fflush(stdout);
  };
  const auto on_fit = [&, first = true](const FitSummary& fit) mutable {
    const MethodArguments& method = arguments.method;
    if (!first) fmt::print("\nThe error measured on this density exceeds the tolerance, so the fit is refined.\n");
    first = false;
    if (method.fit == "exact") fmt::print("fit       none: exact integrals\n");
    if (method.fit == "ri") fmt::print("fit       standard RI, {}: {} functions\n", method.auxiliary_name(), fit.functions);
    if (method.fit == "auto") fmt::print("fit       {}: {} functions, tolerance {:g} Eh per atom\n", fit.family, fit.functions, method.tolerance);
    fmt::print("\n{:>4}  {:>20}  {:>10}  {:>9}  {}\n", "iter", "energy / Eh", "change", "gradient", "solver");
  };
  const auto on_iteration = [](const IterationReport& report) {
    fmt::print("{:4}  {:20.12f}  {:10.2e}  {:9.2e}  {}\n", report.iteration, report.energy, report.change, report.gradient, report.solver);
    std::fflush(stdout);
  };
  return {on_system, on_fit, on_iteration};
}

void print_result(const CalculationResult& result, double seconds) {
  const auto line = [](const char* name, double value) { fmt::print("{:<22}{:20.12f} Eh\n", name, value); };
  fmt::print("\n{} in {} iterations\n", result.converged ? "converged" : "NOT converged", result.iterations);
  line("nuclear repulsion", result.energy.nuclear);
  line("one-electron", result.energy.one_electron);
  line("Coulomb", result.energy.coulomb);
  line("exchange", result.energy.exchange);
  line("total energy", result.energy.total());
  if (!result.fit.family.empty()) fmt::print("{:<22}{:20.1e} Eh\n", "fit error estimate", result.fit.error_estimate.value_or(0));
  if (result.occupation.reference == Reference::unrestricted) fmt::print("{:<22}{:20.6f}\n", "<S^2>", result.spin_squared);
  fmt::print("time: {:.3f} s set-up, {:.3f} s J and K, {:.3f} s in all\n", result.setup_seconds, result.build_seconds, seconds);
}

Json to_json(const Arguments& arguments, const Basis& basis, const CalculationResult& result, double seconds) {
  const MethodArguments& method = arguments.method;
  const Energy& energy = result.energy;
  const auto [alpha, beta] = result.occupation.electrons;
  const auto text_or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {{"format_version", json_format_version},
          {"program_version", ORTHOFIT_VERSION},
          {"geometry", arguments.geometry},
          {"basis", arguments.problem.basis_name()},
          {"method", method.method},
          {"reference", reference_name(result.occupation.reference)},
          {"charge", arguments.problem.charge},
          {"multiplicity", alpha - beta + 1},
          {"atoms", basis.molecule().size()},
          {"basis_functions", basis.size()},
          {"converged", result.converged},
          {"iterations", result.iterations},
          {"spin_squared", result.spin_squared},
          {"energy", {{"total", energy.total()}, {"nuclear", energy.nuclear}, {"one_electron", energy.one_electron},
                      {"coulomb", energy.coulomb}, {"exchange", energy.exchange}, {"xc", energy.xc}}},
          {"fit", {{"kind", method.fit},
                   {"family", text_or_null(result.fit.family)},
                   {"auxiliary", text_or_null(method.auxiliary_name())},
                   {"functions", result.fit.functions},
                   {"tolerance", method.fit == "auto" ? Json(method.tolerance) : Json()},
                   {"tolerance_met", method.fit == "auto" ? Json(result.tolerance_met) : Json()},
                   {"error_estimate", result.fit.error_estimate ? Json(*result.fit.error_estimate) : Json()}}},
          {"timings", {{"fit_setup", result.setup_seconds}, {"jk", result.build_seconds}, {"total", seconds}}}};
}

ExitStatus run(const Arguments& arguments) {
  const Stopwatch stopwatch;
  std::vector<std::string> inputs = arguments.problem.basis;
  inputs.insert(inputs.end(), {arguments.geometry, arguments.method.aux});
  const auto json = open_output(arguments.json, inputs);
  const Molecule molecule = read_xyz(arguments.geometry, arguments.problem.unit());
  const Basis basis = arguments.problem.load(molecule);
  const CalculationResult result = run_calculation(basis, arguments.method.options(arguments.problem, molecule), printer(arguments));
  const double seconds = stopwatch.seconds();
  print_result(result, seconds);
  if (json) json->write(to_text(to_json(arguments, basis, result, seconds)));
  if (!result.converged) {
    report_error(fmt::format("the SCF did not converge in {} iterations", result.iterations));
  } else if (!result.tolerance_met) {
    report_error(fmt::format("the tolerance of {:g} Eh per atom was not met; the fit reached {:.1e}", arguments.method.tolerance,
                             result.fit.error_estimate.value_or(0) / count_of(molecule)));
  }
  return result.converged && result.tolerance_met ? success : not_reached;
}

}  // namespace

Command add_scf(CLI::App& app) {
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* parser = app.add_subcommand("scf", "Converge a self-consistent field");
  parser->add_option("geometry", arguments->geometry, "XYZ file")->required();
  arguments->problem.add_to(*parser);
  arguments->method.add_to(*parser);
  parser->add_option("--json", arguments->json, "Write the result to this file");
  return {parser, [arguments] { return run(*arguments); }};
}

}  // namespace orthofit::cli
