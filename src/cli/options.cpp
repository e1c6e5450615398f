#include "cli/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/basis_file.hpp"
#include "io/text.hpp"
#include "orbitals/cores.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/slater_bases.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/support/error.hpp"
#include "scf/xc/defects.hpp"
#include "scf/xc/functional.hpp"
#include "scf/xc/names.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::cli {
namespace {

const std::map<std::string, Stability> stabilities{{"auto", Stability::automatic},
                                                   {"off", Stability::off},
                                                   {"check", Stability::check},
                                                   {"follow", Stability::follow}};

Point parse_field(const std::string& text) {
  const Words words = split(text, ", ");
  Point field = Point::Constant(HUGE_VAL);
  for (int axis = 0; axis < 3 && words.size() == 3; ++axis)
    field[axis] = parse_number(words[axis]).value_or(HUGE_VAL);
  if (field.norm() > 10)
    throw InputError(
        fmt::format("--field: expected X,Y,Z of at most 10 atomic units, found {}", in_quotes(text)));
  return field;
}

}  // namespace

void ProblemArguments::add_to(CLI::App& parser) {
  parser
      .add_option("--basis", basis,
                  "Bundled basis, file or slater-limit; repeat as ELEMENT=NAME for single elements")
      ->required()
      ->allow_extra_args(false);
  parser.add_flag("--cartesian", cartesian, "Cartesian instead of spherical functions");
  parser.add_option("--units", units, "Of lengths; by default those of the geometry file, or angstrom")
      ->transform(CLI::IsMember({"angstrom", "bohr"}, CLI::ignore_case))
      ->each([this](const std::string&) { units_given = true; });
  parser.add_option("--charge", charge, "Total charge; by default that of the geometry file, or 0");
  parser.add_option("--multiplicity", multiplicity,
                    "2S + 1; by default that of the geometry file, or the lowest");
  parser.add_option("--threads", threads, "All cores by default")->check(CLI::Range(1, 1024));
  parser.add_option("--memory", memory, "Cap, such as 500MB")->capture_default_str();
}

void ProblemArguments::add_frame_to(CLI::App& parser) {
  parser.add_option("--frame", frame, "Of a file with several geometries: from 1, or from -1 at the end")
      ->check([](const std::string& text) {
        return parse_integer(text).value_or(0) == 0 ? "frames count from 1, or from -1 at the end" : "";
      });
}

bool ProblemArguments::grows() const {
  if (basis.size() != 1 || lowercase(basis[0]) != limit_basis_name) return false;
  if (cartesian) throw InputError("--cartesian: slater-limit has spherical functions only");
  return true;
}

Basis ProblemArguments::load(const Molecule& molecule) const {
  BasisOptions choices{.cartesian = cartesian};
  std::string general;
  for (const std::string& entry : basis) {
    const auto equals = entry.find('=');
    const int element = equals == std::string::npos ? 0 : find_element(entry.substr(0, equals));
    std::string& slot = element == 0 ? general : choices.by_element[element];
    if (!slot.empty())
      throw InputError(fmt::format("--basis {}: these atoms already have the basis {}", entry, slot));
    slot = element == 0 ? entry : entry.substr(equals + 1);
  }
  std::set<std::string> notes;
  Basis result = load_noted_basis(general, molecule, choices, notes);
  check_cores(result);
  for (const std::string& note : notes) report_error("note: " + note);
  return result;
}

std::string ProblemArguments::basis_name() const { return fmt::format("{}", fmt::join(basis, " ")); }

CalculationOptions ProblemArguments::options() const {
  return {.charge = charge.value_or(0),
          .multiplicity = multiplicity,
          .fit = {.resources = {threads, parse_memory(memory)}}};
}

void MethodArguments::add_to(CLI::App& parser) {
  parser
      .add_option("--method", method,
                  "hf, rohf, uhf, or a functional: lda, pbe, tpss, b3lyp, pbe0, wb97x, Libxc names")
      ->capture_default_str();
  parser.add_option("--fit", fit, "The fit on orthonormal sets, exact integrals, or standard RI")
      ->transform(CLI::IsMember({"auto", "exact", "ri"}, CLI::ignore_case))
      ->capture_default_str();
  parser.add_option("--exchange", exchange, "With --fit auto: fit K too, or take it from exact integrals")
      ->transform(CLI::IsMember({"fitted", "exact"}, CLI::ignore_case));
  parser.add_option("--aux", aux, "Auxiliary basis or file for --fit ri");
  parser.add_option("--tolerance", tolerance, "Fit error in Eh per atom")->capture_default_str();
  parser.add_option("--family", set.family, "Orthonormal family, instead of the automatic choice");
  set.add_to(parser);
  parser.add_option("--grid", grid, "For the functional; auto refines it to 3e-6 Eh per atom")
      ->transform(CLI::IsMember({"auto", "coarse", "medium", "fine"}, CLI::ignore_case))
      ->capture_default_str();
  parser.add_option("--max-iterations", max_iterations, "Of the SCF")
      ->check(CLI::Range(1, 100000))
      ->capture_default_str();
  parser
      .add_option("--stability", stability,
                  "Report a saddle point, or descend from it; auto checks open shells, atoms and diatomics")
      ->transform(CLI::IsMember(stabilities, CLI::ignore_case))
      ->capture_default_str();
  // From an empty argument, newer versions of CLI11 would make an optional without a value.
  const auto into = [](std::optional<std::string>& target) {
    return [&target](const std::string& text) { target = text; };
  };
  parser.add_option_function<std::string>(
      "--occupy", into(occupy),
      "Alpha/beta electrons by symmetry, such as \"sigma=5/5 pi=2/1\"; decimals average");
  parser.add_option_function<std::string>("--field", into(field),
                                          "Uniform electric field X,Y,Z in atomic units");
  parser.add_flag("--polarizability", polarizability, "Calculate the static dipole polarisability");
  parser.add_flag("--unrestricted", unrestricted, "Different orbitals for the two spins, in a singlet too");
  parser.add_option("--symmetry", symmetry, "On one or two atoms: real orbitals, or those of pure m")
      ->transform(CLI::IsMember({"real", "pure"}, CLI::ignore_case))
      ->capture_default_str();
  parser.add_flag("--mp2", mp2, "Add the MP2 correlation energy to Hartree-Fock");
  parser.add_option("--frozen", frozen, "The lowest orbitals, which correlation leaves out")
      ->check(CLI::Range(0, limits::functions))
      ->capture_default_str();
}

std::string MethodArguments::auxiliary_name() const {
  if (fit != "ri") return "";
  if (!aux.empty()) return aux;
  return is_hartree_fock(method) || LibxcFunctional(method, 1).exact_exchange().has_exchange() ? "def2-JKFIT"
                                                                                               : "def2-J";
}

CalculationOptions MethodArguments::options(const ProblemArguments& problem, const Molecule& molecule) const {
  if (!aux.empty() && fit != "ri") throw InputError("--aux needs --fit ri");
  if (!set.family.empty() && fit != "auto") throw InputError("--family needs --fit auto");
  if (!exchange.empty() && fit != "auto" && (exchange == "exact") != (fit == "exact"))
    throw InputError(fmt::format("--exchange {} needs --fit auto", exchange));
  check_tolerance(tolerance);
  if (problem.grows() && mp2)
    report_error(
        "note: slater-limit settles the SCF's energy; MP2 in its last basis lies above its own limit");
  CalculationOptions result = problem.options();
  result.method = method;
  remark_on_method(method);
  result.fit.tolerance = tolerance;
  result.fit.set = set.make();
  for (const char* length : {"scale", "b"}) {
    if (set.parsed_parameters().contains(length))
      throw InputError(fmt::format("--param {}: the fit chooses this length itself", length));
  }
  if (exchange == "exact") result.exchange = Exchange::exact;
  result.max_iterations = max_iterations;
  result.stability = stabilities.at(stability);
  if (occupy) result.occupy = parse_occupations(*occupy);
  if (field) result.field = parse_field(*field);
  result.polarizability = polarizability;
  result.unrestricted = unrestricted;
  result.pure = symmetry == "pure";
  result.mp2 = mp2;
  result.frozen = frozen;
  result.grid = {grid == "fine" ? fine_grid : grid == "coarse" ? coarse_grid : medium_grid, grid == "auto"};
  result.measure_grid = true;
  if (fit == "exact") result.kind = FitKind::exact;
  if (fit == "ri") {
    result.kind = FitKind::ri;
    result.auxiliary = load_basis(auxiliary_name(), molecule);
  }
  return result;
}

std::size_t parse_memory(const std::string& text) {
  static const std::map<std::string, double> units = {
      {"kb", 1e3}, {"mb", 1e6}, {"gb", 1e9},     {"tb", 1e12},    {"k", 1e3},      {"m", 1e6},
      {"g", 1e9},  {"t", 1e12}, {"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"tib", 0x1p40}};
  const std::size_t digits = text.find_last_of("0123456789.") + 1;
  const double amount = parse_number(trim(text.substr(0, digits))).value_or(0);
  const auto unit = units.find(lowercase(trim(text.substr(digits))));
  if (amount <= 0 || unit == units.end() || amount * unit->second > 1e17) {
    throw InputError(
        fmt::format("--memory: expected an amount such as 500MB or 2GB, found {}", in_quotes(text)));
  }
  return static_cast<std::size_t>(amount * unit->second);
}

void remark_on_method(const std::string& method) {
  if (is_hartree_fock(method)) return;
  if (const std::string note = name_note(method); !note.empty()) report_error("note: " + note);
  for (const std::string& name : libxc_names(method)) {
    const std::string_view part = missing_part(name);
    if (part.empty() || !libxc_defect(name, linked_libxc()).empty()) continue;
    return report_error(fmt::format(
        "warning: {} is made for use with {}, which orthofit lacks; the energy is without it", name, part));
  }
}

void check_tolerance(double tolerance) {
  if (!(tolerance > 0 && tolerance <= 1e-3))
    throw InputError(fmt::format("--tolerance must be positive and at most 1e-3, not {:g}", tolerance));
}

}  // namespace orthofit::cli
