// orthofit scf
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <utility>

#include "cli/console.hpp"
#include "cli/geometry_input.hpp"
#include "cli/progress.hpp"
#include "cli/reports.hpp"
#include "cli/state_report.hpp"
#include "io/json.hpp"
#include "io/molden.hpp"
#include "io/molden_reader.hpp"
#include "orbitals/formula.hpp"
#include "orthofit/support/error.hpp"
#include "scf/limit/growing_basis.hpp"
#include "scf/limit/limit.hpp"
#include "study/state_json.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace orthofit::cli {
namespace {

struct Arguments {
  std::string geometry;
  std::string json;
  std::string molden;
  std::string fcidump;
  std::string guess;
  ProblemArguments problem;
  MethodArguments method;
  Team team;
};

const char* reference_name(Reference reference) {
  if (reference == Reference::restricted) return "restricted";
  return reference == Reference::unrestricted ? "unrestricted" : "restricted open-shell";
}

void print_exchange(const FitSummary& fit, const MethodArguments& method) {
  if (method.exchange == "exact" && !(fit.exchange + fit.long_range).empty())
    return say("exchange  exact integrals from libint2; only J is fitted\n");
  if (fit.exchange == "exact")
    say("exchange  exact integrals take over, since a fit cannot meet this tolerance within the memory "
        "cap\n");
  if (fit.long_range == "exact")
    say("exchange  exact integrals give the long-range part, since a fit cannot meet this tolerance within "
        "the memory cap\n");
}

/// `said` is the last summary that it has printed.
CalculationObserver printer(const Arguments& arguments, ProgressLine& progress, FitSummary& said) {
  const auto on_step = [&](const char* step) { progress.start(step); };
  const auto on_system = [&, first = true](const System& system) mutable {
    progress.start("");
    said = {};
    const auto [alpha, beta] = system.occupation.totals();
    const Index dropped = system.basis.size() - system.orthogonalizer.cols();
    if (first) {
      say("molecule  {}: {}, {} atoms, {:g} electrons, charge {}, multiplicity {:g}\n", arguments.geometry,
          chemical_formula(system.basis.molecule()), system.basis.molecule().size(), alpha + beta,
          arguments.problem.charge.value_or(0), alpha - beta + 1);
    }
    say("{}basis     {}: {} functions{}\n", first ? "" : "\n", arguments.problem.basis_name(),
        system.basis.size(),
        dropped > 0 ? fmt::format(", less {} nearly dependent combinations", dropped) : "");
    if (!std::exchange(first, false)) return;
    say("method    {}, {}{}\n", arguments.method.method, reference_name(system.occupation.reference),
        system.symmetry.pure() ? ", pure m" : "");
    if (system.team.size() < arguments.team.size())
      say("ranks     the first of {} does all, since one or two atoms are not shared out\n",
          arguments.team.size());
    if (!system.team.alone())
      say("ranks     {}, each with {} thread{}\n", system.team.size(), thread_count(),
          thread_count() > 1 ? "s" : "");
    if (!system.field.isZero(0)) say("field     {:g} au\n", fmt::join(system.field, " "));
    if (!arguments.guess.empty()) say("guess     {}\n", arguments.guess);
    std::fflush(stdout);
  };
  const auto on_fit = [&](const FitSummary& fit) {
    progress.start("iterating");
    const MethodArguments& method = arguments.method;
    if (said.functions > 0)
      say("\nThe error measured on this density exceeds the tolerance, so the fit is refined.\n");
    said = fit;
    if (method.fit == "exact") say("fit       none: exact integrals\n");
    if (method.fit == "ri")
      say("fit       standard RI, {}: {} functions\n", method.auxiliary_name(), fit.functions);
    if (method.fit == "auto")
      say("fit       {}: {} functions, tolerance {:g} Eh per atom\n", fit.family, fit.functions,
          method.tolerance);
    if (method.fit == "auto") print_exchange(fit, method);
    if (fit.grid_points > 0)
      say("grid      {} points, for {}\n", fit.grid_points, fmt::join(fit.functional, " + "));
    say("\n{:>4}  {:>20}  {:>10}  {:>9}  {}\n", "iter", "energy / Eh", "change", "gradient", "solver");
  };
  const auto on_iteration = [&](const IterationReport& report) {
    progress.start("iterating");
    say("{:4}  {:20.12f}  {:10.2e}  {:9.2e}  {}\n", report.iteration, report.energy, report.change,
        report.gradient, report.solver);
    std::fflush(stdout);
  };
  const auto on_turn = [&](const std::string& reason) {
    progress.start("iterating");
    say("\n{}\n\n", reason);
  };
  return {on_step, on_system, on_fit, on_iteration, on_turn};
}

void print_result(const CalculationResult& result, double seconds) {
  const auto line = [](const char* name, double value) { say("{:<22}{:20.12f} Eh\n", name, value); };
  print_orbitals(result);
  print_state(result.state, result.energy.total());
  say("\n{} in {} iterations\n", result.converged ? "converged" : "NOT converged", result.iterations);
  line("nuclear repulsion", result.energy.nuclear);
  line("one-electron", result.energy.one_electron);
  line("Coulomb", result.energy.coulomb);
  line("exchange", result.energy.exchange);
  if (result.fit.grid_points > 0) line("exchange-correlation", result.energy.xc);
  line("total energy", result.energy.total());
  if (!result.fit.family.empty())
    say("{:<22}{:20.1e} Eh\n", "fit error estimate", result.fit.error_estimate.value_or(0));
  if (result.grid_error) say("{:<22}{:20.1e} Eh\n", "grid error estimate", *result.grid_error);
  if (result.basis_error) say("{:<22}{:20.1e} Eh\n", "basis error estimate", *result.basis_error);
  if (result.mp2) {
    line("MP2 correlation", *result.mp2);
    line("total with MP2", result.energy.total() + *result.mp2);
  }
  if (result.mp2_error) say("{:<22}{:20.1e} Eh\n", "MP2 fit error estimate", *result.mp2_error);
  if (result.occupation.reference == Reference::unrestricted && !result.occupation.averaged())
    say("{:<22}{:20.6f}\n", "<S^2>", result.spin_squared);
  print_properties(result);
  say("time: {:.3f} s set-up, {:.3f} s J and K, {:.3f} s in all\n", result.setup_seconds,
      result.build_seconds, seconds);
}

Json to_json(const Arguments& arguments, const Basis& basis, const Point& field,
             const CalculationResult& result, double seconds) {
  const MethodArguments& method = arguments.method;
  const Energy& energy = result.energy;
  const auto [alpha, beta] = result.occupation.totals();
  const auto text_or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {
      {"format_version", json_format_version},
      {"program_version", ORTHOFIT_VERSION},
      {"geometry", arguments.geometry},
      {"frame", arguments.problem.frame != 0 ? Json(arguments.problem.frame) : Json()},
      {"basis", arguments.problem.basis_name()},
      {"method", method.method},
      {"functional", result.fit.functional},
      {"grid", text_or_null(result.fit.grid)},
      {"grid_points", result.fit.grid_points},
      {"grid_error_estimate", optional_json(result.grid_error)},
      {"basis_error_estimate", optional_json(result.basis_error)},
      {"symmetry", method.symmetry},
      {"reference", reference_name(result.occupation.reference)},
      {"charge", arguments.problem.charge.value_or(0)},
      {"multiplicity", count_json(alpha - beta + 1)},
      {"formula", chemical_formula(basis.molecule())},
      {"atoms", basis.molecule().size()},
      {"basis_functions", basis.size()},
      {"ranks", arguments.team.size()},
      {"converged", result.converged},
      {"iterations", result.iterations},
      {"spin_squared", result.occupation.averaged() ? Json() : Json(result.spin_squared)},
      {"energy",
       {{"total", energy.total()},
        {"nuclear", energy.nuclear},
        {"one_electron", energy.one_electron},
        {"coulomb", energy.coulomb},
        {"exchange", energy.exchange},
        {"xc", energy.xc}}},
      {"correlation",
       {{"mp2", optional_json(result.mp2)},
        {"error_estimate", optional_json(result.mp2_error)},
        {"frozen", method.frozen}}},
      {"field", vector_json(field)},
      {"dipole", vector_json(result.multipoles.dipole)},
      {"quadrupole", tensor_json(result.multipoles.quadrupole)},
      {"polarizability", tensor_json(result.polarizability)},
      {"state", state_json(result.state)},
      {"orbitals", orbitals_json(result)},
      {"fit",
       {{"kind", method.fit},
        {"family", text_or_null(result.fit.family)},
        {"auxiliary", text_or_null(method.auxiliary_name())},
        {"exchange", text_or_null(result.fit.exchange)},
        {"long_range", text_or_null(result.fit.long_range)},
        {"functions", result.fit.functions},
        {"anchors", method.fit == "auto" ? Json(result.fit.anchors) : Json()},
        {"tolerance", method.fit == "auto" ? Json(method.tolerance) : Json()},
        {"tolerance_met", method.fit == "auto" ? Json(result.tolerance_met) : Json()},
        {"error_estimate", optional_json(result.fit.error_estimate)}}},
      {"timings", {{"fit_setup", result.setup_seconds}, {"jk", result.build_seconds}, {"total", seconds}}}};
}

std::vector<Manifold> manifolds_of(const CalculationResult& result) {
  std::vector<Manifold> manifolds;
  manifolds.reserve(result.orbitals.size());
  for (int manifold = 0; manifold < count_of(result.orbitals); ++manifold) {
    manifolds.push_back(
        {result.orbitals[manifold], result.orbital_energies[manifold], result.orbital_electrons[manifold]});
  }
  return manifolds;
}

ExitStatus run(Arguments arguments) {
  const Stopwatch stopwatch;
  const ThreadScope scope(arguments.problem.threads);
  const Team& team = arguments.team;
  if (!team.alone() && arguments.method.fit == "ri")
    throw InputError("--fit ri runs on one rank only; use --fit auto or --fit exact");
  if (team.rank() > 0) arguments.json = arguments.molden = "";
  const bool dump = !arguments.fcidump.empty();
  if (team.rank() > 0) arguments.fcidump = "";
  std::vector<std::string> inputs = arguments.problem.basis;
  inputs.insert(inputs.end(), {arguments.geometry, arguments.method.aux});
  check_distinct({arguments.json, arguments.molden, arguments.fcidump});
  const auto molden = open_output(arguments.molden, inputs);  // It may replace the guess.
  inputs.push_back(arguments.guess);
  const auto json = open_output(arguments.json, inputs);
  const auto fcidump = open_output(arguments.fcidump, inputs);
  const bool implied = arguments.method.occupy && !arguments.problem.multiplicity;
  if (implied) {  // Ahead of the geometry file's
    const auto [alpha, beta] = electrons_in(parse_occupations(*arguments.method.occupy));
    arguments.problem.multiplicity = std::lround(alpha - beta + 1);
  }
  const Molecule molecule = read_input(arguments.geometry, arguments.problem);
  if (implied) arguments.problem.multiplicity.reset();
  Basis basis = arguments.problem.grows() ? growing_basis(molecule, 0) : arguments.problem.load(molecule);
  if (molden) check_molden_basis(basis);
  if (molden && arguments.method.symmetry == "pure")
    throw InputError("--molden holds real orbitals, and --symmetry pure may give complex ones");
  CalculationOptions options = arguments.method.options(arguments.problem, molecule);
  options.hamiltonian = dump;
  if (!arguments.guess.empty())
    options.guess = std::make_shared<StoredOrbitals>(read_molden(arguments.guess));
  team.require_same(Fingerprint(molecule.size()), "their molecules");
  team.require_same(
      Fingerprint(options.method, options.charge, options.multiplicity.value_or(0), options.fit.tolerance),
      "the method, the charge, the multiplicity or the tolerance");
  if (molecule.size() > 2) options.team = team;
  if (options.team.rank() != team.rank()) return success;
  ProgressLine progress(team.rank() == 0);
  FitSummary said;
  const CalculationObserver observer = printer(arguments, progress, said);
  CalculationResult result;
  if (arguments.problem.grows()) {
    Limit limit = run_to_limit(molecule, options, observer);
    basis = std::move(limit.basis);
    result = std::move(limit.result);
  } else {
    result = run_calculation(basis, options, observer);
  }
  progress.start("");
  options.team.require_same(Fingerprint(result.iterations), "their iterations");  // Ahead of any writing
  if (result.fit.exchange != said.exchange)
    print_exchange({.family = {}, .exchange = result.fit.exchange}, arguments.method);
  const double seconds = stopwatch.seconds();
  print_result(result, seconds);
  if (json) json->write(to_text(to_json(arguments, basis, options.field, result, seconds)));
  if (molden) molden->write(molden_text(basis, manifolds_of(result)));
  if (fcidump && result.hamiltonian) {
    progress.start("writing the integrals");
    fcidump->write_pieces([&](const OutputFile::Sink& out) { write_fcidump(*result.hamiltonian, out); });
    progress.start("");
  }
  if (!result.converged) {
    report_error(fmt::format("the SCF did not converge in {} iterations", result.iterations));
  } else if (!result.tolerance_met) {
    report_error(fmt::format("the tolerance of {:g} Eh per atom was not met; the fit reached {:.1e}: {}",
                             arguments.method.tolerance,
                             result.fit.error_estimate.value_or(0) / count_of(molecule), result.shortfall));
  } else if (!result.fault.empty()) {
    report_error(result.fault);
  }
  return result.converged && result.tolerance_met && result.fault.empty() ? success : not_reached;
}

}  // namespace

Command add_scf(CLI::App& app, const Team& team, int threads) {
  const auto arguments = std::make_shared<Arguments>();
  arguments->team = team;
  arguments->problem.threads = threads;
  CLI::App* parser = app.add_subcommand("scf", "Converge a self-consistent field");
  parser
      ->add_option("geometry", arguments->geometry,
                   "XYZ, Z-matrix, SDF, PDB, or the input of another program")
      ->required();
  arguments->problem.add_to(*parser);
  arguments->problem.add_frame_to(*parser);
  arguments->method.add_to(*parser);
  parser->add_option("--json", arguments->json, "Write the result to this file");
  parser->add_option("--molden", arguments->molden, "Write the orbitals to this file");
  parser->add_option("--fcidump", arguments->fcidump,
                     "Write the integrals between the orbitals to this file");
  parser->add_option("--guess", arguments->guess, "Start from the orbitals of this Molden file");
  return {parser, [arguments] { return run(*arguments); }};
}

}  // namespace orthofit::cli
