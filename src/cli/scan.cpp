// orthofit scan
#include <fmt/core.h>

#include "cli/console.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/reports.hpp"
#include "cli/state_report.hpp"
#include "io/chart.hpp"
#include "io/csv.hpp"
#include "io/geometry/atom_label.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/formula.hpp"
#include "orthofit/support/error.hpp"
#include "scf/limit/growing_basis.hpp"
#include "study/scan_path.hpp"
#include "study/scan_record.hpp"
#include "study/state_json.hpp"
#include "support/strings.hpp"

namespace orthofit::cli {
namespace {

struct ScanCommand {
  std::array<std::string, 2> atoms;
  double from = 0;
  double to = 0;
  int points = 0;
  std::vector<double> masses;
  ProblemArguments problem;
  MethodArguments method;
  ReportArguments reports;

  [[nodiscard]] double bohr() const { return problem.unit() == LengthUnit::bohr ? 1 : angstrom_per_bohr; }
};

Molecule make_molecule(const ScanCommand& arguments) {
  for (const double length : {arguments.from, arguments.to}) {
    if (!(length / arguments.bohr() >= 0.01 && length / arguments.bohr() <= 1000))
      throw InputError(
          fmt::format("--from and --to must lie between 0.01 and 1000 bohr, and {:g} {} does not", length,
                      arguments.problem.units));
  }
  if ((arguments.from == arguments.to) != (arguments.points == 1))
    throw InputError("--from and --to must differ, unless there is one point, when they must agree");
  Molecule molecule;
  for (const std::string& label : arguments.atoms) {
    const std::optional<Atom> atom = parse_atom_label(label);
    if (!atom) throw InputError(fmt::format("unknown element {}", in_quotes(label)));
    molecule.push_back(*atom);
  }
  molecule[1].position[2] = 1;
  return molecule;
}

std::array<double, 2> masses_of(const ScanCommand& arguments, const Molecule& molecule) {
  std::array<double, 2> masses{};
  for (int a = 0; a < 2; ++a) {
    const char letter = lowercase(arguments.atoms.at(a))[0];
    double& mass = masses.at(a) = isotope_mass(molecule[a].element);
    if (molecule[a].element == 1 && (letter == 'd' || letter == 't'))
      mass = letter == 'd' ? 2.01410177812 : 3.0160492779;
    if (!arguments.masses.empty()) mass = arguments.masses.at(a);
    if (!(mass > 0 && mass < 1e6))
      throw InputError(fmt::format("--masses: a positive mass is needed for {}", arguments.atoms.at(a)));
  }
  return masses;
}

ScanRecord make_record(const ScanCommand& arguments, const Basis& basis, const CalculationOptions& options) {
  const MethodArguments& method = arguments.method;
  ScanRecord record{{{"atoms", arguments.atoms},
                     {"from", arguments.from},
                     {"to", arguments.to},
                     {"points", arguments.points},
                     {"units", arguments.problem.units},
                     {"basis", fingerprint(basis)},
                     {"charge", options.charge},
                     {"multiplicity", options.multiplicity.value_or(0)},
                     {"method", lowercase(method.method)},
                     {"grid", method.grid},
                     {"fit", method.fit},
                     {"auxiliary", options.auxiliary ? fingerprint(*options.auxiliary) : ""},
                     {"family", method.set.description()},
                     {"tolerance", method.tolerance},
                     {"exchange", options.exchange == Exchange::exact ? Json("exact") : Json()},
                     {"occupy", options.occupy.empty() ? Json() : Json(occupations_text(options.occupy))},
                     {"field", options.field.isZero(0) ? Json() : vector_json(options.field)},
                     {"follow", options.stability == Stability::follow ? Json(true) : Json()},
                     {"unrestricted", options.unrestricted ? Json(true) : Json()},
                     {"symmetry", options.pure ? Json("pure") : Json()},
                     {"mp2", options.mp2 ? Json(true) : Json()},
                     {"frozen", options.frozen > 0 ? Json(options.frozen) : Json()}},
                    {},
                    arguments.bohr()};
  for (int k = 0; k < arguments.points; ++k) {
    const double length =
        std::lerp(arguments.from, arguments.to, 1.0 * k / std::max(arguments.points - 1, 1));
    record.lengths.push_back(std::round(length * 1e12) / 1e12);
  }
  return record;
}

void print_point(const ScanRecord& record, const Json& line, int index) {
  const CurvePoint& point = record.points[index];
  const Json& dipole = line.at("dipole_z");
  const Json& along = line.at("polarizability_zz");
  std::string notes = along.is_number() ? fmt::format("  alpha_zz {:.5f}", along.get<double>()) : "";
  for (const auto& [key, format] :
       {std::pair("mp2", "  MP2 {:.9f}"), {"basis_error_estimate", "  basis error {:.1e}"}}) {
    if (line.at(key).is_number()) notes += fmt::format(fmt::runtime(format), line.at(key).get<double>());
  }
  if (line.at("stable") == false) notes += "  saddle point";
  if (!line.at("lower_state").is_null()) notes += "  not the lowest";
  if (!point.fault.empty()) notes += "  " + point.fault;
  say("{:14.6f}{:22.12f}{:12}{:>16}{:>14}{}{}{}\n", record.lengths[index], point.energy, point.iterations,
      point.error_estimate ? fmt::format("{:.1e}", *point.error_estimate) : "-",
      dipole.is_number() ? fmt::format("{:.6f}", without_noise(dipole.get<double>())) : "-",
      point.converged ? "" : "  NOT converged", point.tolerance_met ? "" : "  tolerance NOT met", notes);
  std::fflush(stdout);
}

void print_crossings(const Json& crossings, const std::string& units) {
  for (const Json& crossing : crossings) {
    std::string places;
    for (const Json& distance : crossing.at("distances"))
      places +=
          fmt::format("{} {:.3f}", places.empty() ? "; it crosses near" : " and", distance.get<double>());
    say("\nAnother state lies lower from {:g} to {:g} {}{}:\n  {}\n", crossing.at("from").get<double>(),
        crossing.at("to").get<double>(), units, places, crossing.at("label").get<std::string>());
  }
}

Json find_minimum(const Curve& curve, const ScanRecord& record, std::array<double, 2> masses) {
  const std::vector<CurvePoint>& points = record.points;
  const std::optional<int> well = lowest_well(points);
  if (!well) return {};
  const Minimum minimum = curve.minimum({points[*well - 1], points[*well], points[*well + 1]});
  double rim = minimum.energy;
  for (const CurvePoint& point : points) {
    if (point.converged && point.distance > minimum.distance) rim = std::max(rim, point.energy);
  }
  const std::optional<double> atoms = curve.free_atoms();
  const SpectroscopicConstants constants = constants_of(minimum, masses[0], masses[1]);
  return {{"distance", minimum.distance * record.bohr},
          {"energy", minimum.energy},
          {"wavenumber", constants.harmonic},
          {"omega_e_x_e", constants.anharmonic},
          {"b_e", constants.rotational},
          {"alpha_e", constants.vibration_rotation},
          {"well_depth", rim - minimum.energy},
          {"dissociation_energy", atoms ? Json(*atoms - minimum.energy) : Json()},
          {"masses", masses}};
}

void print_minimum(const Json& minimum, const std::string& units) {
  if (minimum.is_null()) return say("\nThe curve has no minimum inside this range.\n");
  const auto number = [&](const char* key) { return minimum.at(key).get<double>(); };
  say("\nr_e         {:16.6f} {}\nenergy      {:16.10f} Eh\nomega_e     {:16.2f} cm^-1\n", number("distance"),
      units, number("energy"), number("wavenumber"));
  say("omega_e x_e {:16.3f} cm^-1\nB_e         {:16.6f} cm^-1\nalpha_e     {:16.6f} cm^-1\n",
      number("omega_e_x_e"), number("b_e"), number("alpha_e"));
  say("well depth  {:16.8f} Eh below the highest point beyond it\n", number("well_depth"));
  if (!minimum.at("dissociation_energy").is_null())
    say("D_e         {:16.8f} Eh below the free atoms\n", number("dissociation_energy"));
}

std::string plot(const ScanCommand& arguments, const ScanRecord& record, const Json& minimum) {
  Chart chart{"",
              {arguments.problem.unit() == LengthUnit::bohr ? "Distance / bohr" : "Distance / Å"},
              {"Total energy / Eh"}};
  for (int i = 0; i < count_of(record.points); ++i) {
    const CurvePoint& point = record.points[i];
    chart.find(point.converged ? arguments.method.method : "not converged", point.converged)
        .points.push_back({record.lengths[i], point.energy});
  }
  if (!minimum.is_null()) {
    const double distance = minimum.at("distance");
    chart
        .find(fmt::format("minimum at {:.5f}; {:.1f} cm⁻¹", distance, minimum.at("wavenumber").get<double>()),
              false)
        .points.push_back({distance, minimum.at("energy").get<double>()});
  }
  return charts_svg(
      fmt::format("{}–{}, {}", arguments.atoms[0], arguments.atoms[1], arguments.problem.basis_name()),
      {chart});
}

ExitStatus run_scan(ScanCommand arguments) {
  const bool grows = arguments.problem.grows();
  if (arguments.method.grid.empty()) arguments.method.grid = grows ? "auto" : "medium";
  std::vector<std::string> inputs = arguments.problem.basis;
  inputs.push_back(arguments.method.aux);
  const Reports reports = arguments.reports.open(inputs);
  const Molecule molecule = make_molecule(arguments);
  const std::array<double, 2> masses = masses_of(arguments, molecule);
  const Basis basis = grows ? growing_basis(molecule, 0) : arguments.problem.load(molecule);
  CalculationOptions options = arguments.method.options(arguments.problem, molecule);
  options.measure_grid = grows;
  if (options.grid.automatic && !grows)
    throw InputError("--grid auto would break the curve: one grid serves a scan, so name it");
  ScanRecord record = make_record(arguments, basis, options);
  if (const int stale = record.resume(arguments.reports.json, basis))
    report_error(
        fmt::format("note: the {} stored points are calculated again, since the version that wrote them had "
                    "faulty pseudopotential integrals",
                    stale));
  ProgressLine progress;
  progress.start(grows ? "choosing the basis" : "choosing the fit");
  const Curve curve(basis, options, std::min(arguments.from, arguments.to) / record.bohr,
                    std::max(arguments.from, arguments.to) / record.bohr, grows);

  const auto write = [&](bool complete, const Json& minimum) {
    Json json = {{"format_version", json_format_version},
                 {"program_version", ORTHOFIT_VERSION},
                 {"request", record.request},
                 {"formula", chemical_formula(molecule)},
                 {"basis", arguments.problem.basis_name()},
                 {"units", arguments.problem.units},
                 {"fit",
                  {{"kind", arguments.method.fit},
                   {"family", curve.family().empty() ? Json() : Json(curve.family())},
                   {"functions", curve.functions()}}},
                 {"complete", complete},
                 {"points", record.rows},
                 {"crossings", record.crossings()},
                 {"minimum", minimum}};
    Json table = Json::array();
    for (const Json& row : record.rows) table.push_back(ScanRecord::line_of(row));
    if (!complete) json["restart"] = record.restart_json();
    reports.write(json, to_csv(table), plot(arguments, record, minimum), complete);
  };
  const int resumed = count_of(record.points);
  std::vector<double> distances = record.lengths;
  for (double& distance : distances) distance /= record.bohr;
  ScanPath path(curve, distances);
  progress.start("choosing the state");
  if (resumed == 0) path.choose_state();
  for (int i = 0; i < arguments.points; ++i) {
    if (i >= resumed) {
      progress.start(fmt::format("point {} of {}", i + 1, arguments.points));
      record.add(path.point(i, i > 0 ? record.points.back().orbitals : Matrices()));
      write(false, {});
    }
    progress.start("");
    const Json line = ScanRecord::line_of(record.rows[i]);
    if (i == 0) {
      say("molecule: {}, charge {}\n", chemical_formula(molecule), options.charge);
      if (!curve.family().empty())
        say("fit: {}, {} functions at every point\n", curve.family(), curve.functions());
      if (line.at("state").is_string()) say("state: {}\n", line.at("state").get<std::string>());
      if (resumed > 0) say("resuming after {} of {} points\n", resumed, arguments.points);
      say("{:>14}{:>22}{:>12}{:>16}{:>14}\n", "r / " + arguments.problem.units, "energy / Eh", "iterations",
          "fit error / Eh", "dipole / au");
    }
    print_point(record, line, i);
  }
  print_crossings(record.crossings(), arguments.problem.units);
  progress.start("locating the minimum");
  Json minimum;
  try {
    minimum = find_minimum(curve, record, masses);
  } catch (const ToleranceError&) {
    write(true, {});
    throw;
  }
  progress.start("");
  write(true, minimum);
  print_minimum(minimum, arguments.problem.units);
  const auto failed = std::count_if(record.points.begin(), record.points.end(), [](const CurvePoint& point) {
    return !point.converged || !point.tolerance_met || !point.fault.empty();
  });
  if (failed > 0)
    report_error(
        fmt::format("{} points did not converge, did not meet the tolerance or have another fault", failed));
  return failed == 0 ? success : not_reached;
}

}  // namespace

Command add_scan(CLI::App& app) {
  const auto arguments = std::make_shared<ScanCommand>();
  CLI::App* parser = app.add_subcommand("scan", "Calculate the potential curve of a diatomic");
  parser->add_option("A", arguments->atoms[0], "First element")->required();
  parser->add_option("B", arguments->atoms[1], "Second element")->required();
  parser->add_option("--from", arguments->from, "First distance")->required();
  parser->add_option("--to", arguments->to, "Last distance")->required();
  parser->add_option("--points", arguments->points, "How many, evenly spaced")
      ->required()
      ->check(CLI::Range(1, 10000));
  parser->add_option("--masses", arguments->masses, "Two, in daltons; the most common isotopes by default")
      ->expected(2);
  arguments->problem.add_to(*parser);
  arguments->method.grid = "";  // It depends on the basis.
  arguments->method.add_to(*parser);
  arguments->reports.add_to(*parser);
  return {parser, [arguments] { return run_scan(*arguments); }};
}

}  // namespace orthofit::cli
