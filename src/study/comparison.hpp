// Auxiliary bases and orthonormal families beside a reference, all on one converged density.
#pragma once

#include "scf/calculation.hpp"
#include "study/auxiliary/advice.hpp"
#include "study/comparison_parts.hpp"
#include "study/comparison_reference.hpp"
#include "study/gram_schmidt.hpp"
#include "terms/axial/residual.hpp"

namespace orthofit::inline study {

/// `automatic` takes the fit for three or more atoms with more than `most_exact_functions`.
enum class ReferenceKind { automatic, exact, fit };
inline constexpr int most_exact_functions = 200;

struct ComparisonRequest {
  CalculationOptions calculation;  ///< Of the SCF, whose builder follows from the reference.
  ReferenceKind reference = ReferenceKind::automatic;
  std::vector<std::pair<std::string, Basis>> auxiliaries = {};
  std::vector<std::string> families = {};  ///< Empty for those that suit the geometry.
  std::vector<double> tolerances = {};     ///< Empty for the usual ladder.
  std::vector<double> thresholds = {};     ///< Of Cholesky decompositions.
  /// By default, for Hartree-Fock orbitals with an exact reference or at most `most_exact_functions`.
  std::optional<bool> mp2 = {};
};

/// In the order of a summary.
enum class BuilderKind { ri, cholesky, orthonormal, exact };

struct ComparedEnergy {
  std::string_view key;
  std::string_view label;
  std::string_view title;
};

enum ComparedIndex { in_coulomb, in_exchange, in_total, in_mp2 };
inline constexpr std::array<ComparedEnergy, 4> compared_energies{{{"coulomb", "E_J", "Coulomb energy E_J"},
                                                                  {"exchange", "E_K", "Exchange energy E_K"},
                                                                  {"total", "total", "Total SCF energy"},
                                                                  {"mp2", "MP2", "MP2 correlation energy"}}};

/// A builder's energies less the reference's, in Eh; missing where it has none. E_K counts as negative.
using SignedErrors = std::array<std::optional<double>, compared_energies.size()>;
/// What the reference leaves open of each.
using Doubts = std::array<double, compared_energies.size()>;

/// The errors of elements are magnitudes, in Eh. That of K is missing where K is not fitted.
struct ComparisonRow {
  BuilderKind kind;
  std::string name;
  std::optional<double> tolerance = {};
  long functions = 0;
  SignedErrors errors = {};
  double coulomb_element_error = 0;
  std::optional<double> exchange_element_error = {};
  std::optional<double> condition = {};  ///< Of the metric; missing if there is none, or it is singular.
  long dropped = 0;                      ///< Combinations that a singular metric cannot tell apart.
  double setup_seconds = 0;
  double coulomb_seconds = 0;
  std::optional<double> exchange_seconds = {};
  double megabytes = 0;  ///< That the builder holds.
  /// An auxiliary basis that stores no integrals, and builds K on the occupied space only.
  bool direct = false;
  std::vector<ChannelError> channels = {};
  ErrorParts parts = {};  ///< Empty but for an auxiliary basis.
  std::vector<Advice> advice = {};

  [[nodiscard]] std::optional<double> magnitude(ComparedIndex energy) const {
    const std::optional<double>& error = errors[energy];
    return error ? std::optional(std::abs(*error)) : std::nullopt;
  }
  [[nodiscard]] double seconds() const { return setup_seconds + coulomb_seconds; }
};

struct SkippedRow {
  std::string name;
  std::string cause;
};

struct Comparison {
  Molecule molecule;
  Energy energy;
  double energy_uncertainty = 0;
  std::optional<double> reference_tolerance = {};  ///< Missing if the reference is exact integrals.
  bool reference_fits_exchange = false;
  Uncertainty uncertainty = {};  ///< Of the reference, and so of every error.
  Doubts doubts = {};
  std::optional<double> correlation = {};  ///< The MP2 energy of the reference.
  std::vector<ComparisonRow> rows = {};
  std::vector<SkippedRow> skipped = {};  ///< Tolerances out of reach, and builders beyond the memory cap.
  GramSchmidtStudy gram_schmidt = {};
};

struct ComparedMolecule {
  std::string name;
  int atoms;
  int functions;
  Comparison comparison;
};

/// Throws a ToleranceError if the SCF does not converge. `on_step` names the work at hand.
Comparison run_comparison(const Basis& basis, const ComparisonRequest& request,
                          const std::function<void(const std::string&)>& on_step);

}  // namespace orthofit::inline study
