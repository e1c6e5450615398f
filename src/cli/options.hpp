// The options that several subcommands share.
#pragma once

#include "cli/commands.hpp"
#include "cli/set_options.hpp"
#include "orthofit/io/xyz.hpp"
#include "scf/calculation.hpp"

namespace orthofit::cli {

/// What to calculate on, and with how much of the machine.
struct ProblemArguments {
  std::vector<std::string> basis;
  bool cartesian = false;
  std::string units = "angstrom";
  bool units_given = false;
  int frame = 0;  ///< Zero if not given.
  std::optional<int> charge;
  std::optional<int> multiplicity;
  int threads = 0;
  std::string memory = "2GB";

  void add_to(CLI::App& parser);
  /// For the commands that read a geometry file.
  void add_frame_to(CLI::App& parser);
  [[nodiscard]] LengthUnit unit() const { return units == "bohr" ? LengthUnit::bohr : LengthUnit::angstrom; }
  /// Whether the basis is slater-limit alone, which load() refuses.
  [[nodiscard]] bool grows() const;
  [[nodiscard]] Basis load(const Molecule& molecule) const;
  [[nodiscard]] std::string basis_name() const;
  [[nodiscard]] CalculationOptions options() const;
};

/// How to calculate.
struct MethodArguments {
  std::string method = "hf";
  std::string fit = "auto";
  std::string exchange;
  std::string aux;
  double tolerance = FitOptions().tolerance;
  SetArguments set;
  std::string grid = "auto";
  int max_iterations = Convergence().max_iterations;
  std::string stability = "auto";
  std::optional<std::string> occupy;
  std::optional<std::string> field;
  bool polarizability = false;
  bool unrestricted = false;
  std::string symmetry = "real";
  bool mp2 = false;
  int frozen = 0;

  void add_to(CLI::App& parser);
  /// Empty unless the fit is standard RI.
  [[nodiscard]] std::string auxiliary_name() const;
  [[nodiscard]] CalculationOptions options(const ProblemArguments& problem, const Molecule& molecule) const;
};

/// Bytes from "500MB", "2GB" or "1.5GiB".
std::size_t parse_memory(const std::string& text);

/// Says on standard error where the name means something else in PySCF, and what the functional lacks here.
void remark_on_method(const std::string& method);

void check_tolerance(double tolerance);

}  // namespace orthofit::cli
