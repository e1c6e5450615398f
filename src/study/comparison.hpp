// Auxiliary bases and orthonormal families beside a reference, all on one converged density.
#pragma once

#include "scf/calculation.hpp"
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
};

/// Errors are magnitudes, in Eh. Those of K are missing where K is not fitted.
struct ComparisonRow {
  FitKind kind;
  std::string name;
  std::optional<double> tolerance = {};
  long functions = 0;
  double coulomb_error = 0;
  double coulomb_element_error = 0;
  std::optional<double> exchange_error = {};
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
  std::vector<ComparisonRow> rows = {};
  std::vector<SkippedRow> skipped = {};  ///< Tolerances out of reach, and builders beyond the memory cap.
  GramSchmidtStudy gram_schmidt = {};
};

/// Throws a ToleranceError if the SCF does not converge. `on_step` names the work at hand.
Comparison run_comparison(const Basis& basis, const ComparisonRequest& request,
                          const std::function<void(const std::string&)>& on_step);

}  // namespace orthofit::inline study
