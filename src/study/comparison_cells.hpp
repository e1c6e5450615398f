// The entries that the tables of a comparison share.
#pragma once

#include <fmt/core.h>

#include "io/json.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

/// Whether a value that may be off by so much has a first digit.
inline bool is_resolved(double value, double uncertainty) { return uncertainty <= std::abs(value) / 3; }

/// Two digits, one, or only a bound on the magnitude, as the uncertainty allows.
inline std::string error_cell(const std::optional<double>& value, double uncertainty = 0) {
  if (!value) return "-";
  if (uncertainty <= 0.05 * std::abs(*value)) return fmt::format("{:.1e}", *value);
  if (is_resolved(*value, uncertainty)) return fmt::format("{:.0e}", *value);
  const double bound = std::abs(*value) + uncertainty;
  const double unit = std::pow(10, std::floor(std::log10(bound)));
  return fmt::format("<{:.0e}", unit * std::ceil(bound / unit));
}

inline std::string tolerance_cell(const std::optional<double>& tolerance) {
  return tolerance ? fmt::format("{:g}", *tolerance) : "-";
}

/// The head of a table of signed errors, and one of its lines. Neither ends the line.
inline std::string signed_head() {
  std::string text = fmt::format("{:<20}{:>10}", "builder", "tolerance");
  for (const ComparedEnergy& energy : compared_energies) text += fmt::format("{:>10}", energy.label);
  return text;
}

inline std::string signed_line(const ComparisonRow& row, const SignedErrors& errors, const Doubts& doubts) {
  std::string text = fmt::format("{:<20}{:>10}", row.name, tolerance_cell(row.tolerance));
  for (std::size_t e = 0; e < errors.size(); ++e)
    text += fmt::format("{:>10}", error_cell(errors[e], doubts[e]));
  return text;
}

inline Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

inline const char* kind_name(BuilderKind kind) {
  return std::array{"ri", "cholesky", "auto", "exact"}.at(static_cast<int>(kind));
}

}  // namespace orthofit::inline study
