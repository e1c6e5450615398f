#include "study/comparison_report.hpp"

#include <fmt/core.h>

#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "study/comparison_cells.hpp"
#include "study/comparison_parts_report.hpp"
#include "study/comparison_summary.hpp"

namespace orthofit::inline study {
namespace {

std::string reference_text(const ComparedMolecule& molecule) {
  const Comparison& comparison = molecule.comparison;
  const std::string start =
      fmt::format("{}: {} atoms, {} functions, energy ", molecule.name, molecule.atoms, molecule.functions);
  if (!comparison.reference_tolerance)
    return start + fmt::format("{:.10f} Eh with exact integrals\n", comparison.energy.total());
  const auto decimals =
      static_cast<int>(std::clamp(std::ceil(-std::log10(comparison.energy_uncertainty)), 0.0, 10.0));
  const auto& [coulomb, exchange, element] = comparison.uncertainty;
  return start +
         fmt::format(
             "{:.{}f} Eh with the fit, good to {:.1e}\nThe reference is a fit at tolerance {:g}, not exact "
             "integrals: good to {:.1e} Eh in E_J and {:.1e} in J{}\n",
             comparison.energy.total(), decimals, comparison.energy_uncertainty,
             *comparison.reference_tolerance, coulomb, element,
             comparison.reference_fits_exchange
                 ? fmt::format(", and to {:.1e} in E_K", exchange)
                 : "; K is from exact integrals, since no fit within the memory was good enough");
}

std::string row_text(const ComparisonRow& row, const Uncertainty& uncertainty) {
  return fmt::format(
      "{:<20}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}{:>9.4f}{:>8.4f}{:>8}{:>8.1f}\n", row.name,
      tolerance_cell(row.tolerance), row.functions,
      error_cell(row.magnitude(in_coulomb), uncertainty.coulomb),
      error_cell(row.magnitude(in_exchange), uncertainty.exchange),
      error_cell(row.coulomb_element_error, uncertainty.coulomb_element),
      error_cell(row.exchange_element_error), row.dropped > 0 ? "singular" : error_cell(row.condition),
      row.setup_seconds, row.coulomb_seconds,
      row.exchange_seconds ? fmt::format("{:.4f}", *row.exchange_seconds) : "-", row.megabytes);
}

std::string signed_text(const Comparison& comparison) {
  std::string text = "\nSigned errors in Eh, each the builder's energy less the reference's";
  if (comparison.correlation) text += fmt::format("; MP2 adds {:.8f} Eh", *comparison.correlation);
  text += fmt::format("\n{}\n", signed_head());
  for (const ComparisonRow& row : comparison.rows) {
    if (row.kind != BuilderKind::exact) text += signed_line(row, row.errors, comparison.doubts) + "\n";
  }
  return text;
}

ComparedIndex compared_index(FitEnergy quantity) {
  return std::array{in_coulomb, in_exchange, in_mp2}.at(static_cast<int>(quantity));
}

std::string advice_text(const Comparison& comparison) {
  std::string text;
  for (const ComparisonRow& row : comparison.rows) {
    for (const auto& [quantity, shell, gain] : row.advice) {
      const double error = std::max(row.magnitude(compared_index(quantity)).value_or(0), gain);
      text += fmt::format("{:<20}{:>10}{:>10}{:>10}{:>10g}{:10.1e}{:9.0f}%\n", row.name,
                          quantity_label(quantity), element_symbol(shell.element), shell_letters[shell.l],
                          shell.exponent, gain, 100 * gain / error);
    }
  }
  if (text.empty()) return text;
  return fmt::format(
      "\nThe shell whose addition would gain most\n{:<20}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}\n{}", "basis",
      "for", "element", "shell", "exponent", "gain / Eh", "of error", text);
}

std::string notes_text(const ComparisonRow& row, const Uncertainty& uncertainty) {
  std::string text = parts_notes(row, uncertainty);
  if (row.dropped > 0)
    text += fmt::format("{}: the metric is singular, so {} combinations of its functions were dropped\n",
                        row.name, row.dropped);
  if (row.channels.empty()) return text;
  text += fmt::format("{}: its E_J error by (l, m):", row.name);
  for (int k = 0; k < std::min(count_of(row.channels), 6); ++k) {
    const auto [l, m, error] = row.channels[k];
    text += fmt::format("  ({}, {}) {:.0f}%", l, m, 100 * error / row.magnitude(in_coulomb).value_or(0));
  }
  return text + "\n";
}

std::string gram_schmidt_text(const GramSchmidtStudy& study) {
  std::string text =
      fmt::format("\nThe l = m = 0 channel of {}, in the {} set and in its span by Gram-Schmidt\n",
                  study.subject, study.family);
  text += fmt::format("{:>4}{:>30}{:>30}\n{:>4}{:>15}{:>15}{:>15}{:>15}{:>9}\n", "", "loss of orthogonality",
                      "E_J error / Eh", "n", "ours", "Gram-Schmidt", "ours", "Gram-Schmidt", "dropped");
  for (const auto& [n, ours, theirs, dropped] : study.rows) {
    if (n % 4 == 0)
      text += fmt::format("{:4}{:15.1e}{:15.1e}{:15.1e}{:15.1e}{:9}\n", n, ours.orthogonality,
                          theirs.orthogonality, ours.error, theirs.error, dropped);
  }
  return text;
}

Json row_json(const std::string& molecule, const ComparisonRow& row, const Comparison& comparison) {
  const Uncertainty& uncertainty = comparison.uncertainty;
  Json json{{"molecule", molecule},
            {"kind", kind_name(row.kind)},
            {"name", row.name},
            {"tolerance", or_null(row.tolerance)},
            {"functions", row.functions},
            {"coulomb_error", or_null(row.magnitude(in_coulomb))},
            {"exchange_error", or_null(row.magnitude(in_exchange))},
            {"coulomb_element_error", row.coulomb_element_error},
            {"exchange_element_error", or_null(row.exchange_element_error)},
            {"condition_number", or_null(row.condition)},
            {"singular", row.dropped > 0},
            {"dropped", row.dropped},
            {"seconds", row.seconds()},
            {"setup_seconds", row.setup_seconds},
            {"coulomb_seconds", row.coulomb_seconds},
            {"exchange_seconds", or_null(row.exchange_seconds)},
            {"megabytes", row.megabytes},
            {"direct", row.direct},
            {"coulomb_uncertainty", uncertainty.coulomb},
            {"exchange_uncertainty", row.magnitude(in_exchange) ? Json(uncertainty.exchange) : Json()},
            {"coulomb_element_uncertainty", uncertainty.coulomb_element}};
  for (const ComparedIndex e : {in_total, in_mp2}) {
    json[fmt::format("{}_error", compared_energies[e].key)] = or_null(row.magnitude(e));
    json[fmt::format("{}_uncertainty", compared_energies[e].key)] =
        row.errors[e] ? Json(comparison.doubts[e]) : Json();
  }
  for (std::size_t e = 0; e < compared_energies.size(); ++e)
    json[fmt::format("{}_signed_error", compared_energies[e].key)] = or_null(row.errors[e]);
  return json;
}

}  // namespace

std::string comparison_text(const ComparedMolecule& molecule, bool details) {
  const Comparison& comparison = molecule.comparison;
  std::string text = reference_text(molecule);
  text += fmt::format("{:40}{:^20}{:^20}{:10}{:^25}\n", "", "error / Eh", "largest error in", "", "seconds");
  text +=
      fmt::format("{:<20}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}{:>9}{:>8}{:>8}{:>8}\n", "builder",
                  "tolerance", "functions", "E_J", "E_K", "J", "K", "condition", "set-up", "J", "K", "MB");
  for (const ComparisonRow& row : comparison.rows) text += row_text(row, comparison.uncertainty);
  text += signed_text(comparison) + advice_text(comparison) + "\n";
  if (std::ranges::any_of(comparison.rows, &ComparisonRow::direct))
    text += "The times of RI are with integrals made anew for each build, and K on the occupied space\n";
  for (const ComparisonRow& row : comparison.rows) text += notes_text(row, comparison.uncertainty);
  for (const auto& [name, cause] : comparison.skipped) text += fmt::format("skipped {}: {}\n", name, cause);
  return text + (details ? parts_text(comparison) + gram_schmidt_text(comparison.gram_schmidt) : "\n");
}

Json comparison_json(const std::vector<ComparedMolecule>& molecules) {
  Json tables;
  for (const char* key : {"molecules", "rows", "channels", "parts", "gram_schmidt", "skipped", "advice"})
    tables[key] = Json::array();
  for (const auto& [name, atoms, functions, comparison] : molecules) {
    tables["molecules"].push_back(
        {{"molecule", name},
         {"atoms", atoms},
         {"basis_functions", functions},
         {"energy", comparison.energy.total()},
         {"energy_uncertainty", comparison.energy_uncertainty},
         {"reference", comparison.reference_tolerance ? "fit" : "exact"},
         {"reference_tolerance", or_null(comparison.reference_tolerance)},
         {"reference_exchange", comparison.reference_fits_exchange ? "fitted" : "exact"},
         {"mp2", or_null(comparison.correlation)}});
    add_parts_json(name, comparison, tables["parts"]);
    for (const ComparisonRow& row : comparison.rows) {
      tables["rows"].push_back(row_json(name, row, comparison));
      for (const auto& [quantity, shell, gain] : row.advice) {
        tables["advice"].push_back({{"molecule", name},
                                    {"name", row.name},
                                    {"energy", compared_energies[compared_index(quantity)].key},
                                    {"element", element_symbol(shell.element)},
                                    {"l", shell.l},
                                    {"exponent", shell.exponent},
                                    {"gain", gain}});
      }
      for (const auto& [l, m, error] : row.channels)
        tables["channels"].push_back(
            {{"molecule", name}, {"name", row.name}, {"l", l}, {"m", m}, {"coulomb_error", error}});
    }
    for (const auto& [n, ours, theirs, dropped] : comparison.gram_schmidt.rows) {
      tables["gram_schmidt"].push_back({{"molecule", name},
                                        {"family", comparison.gram_schmidt.family},
                                        {"functions", n},
                                        {"orthogonality", ours.orthogonality},
                                        {"coulomb_error", ours.error},
                                        {"gram_schmidt_orthogonality", theirs.orthogonality},
                                        {"gram_schmidt_coulomb_error", theirs.error},
                                        {"dropped", dropped}});
    }
    for (const auto& [builder, cause] : comparison.skipped)
      tables["skipped"].push_back({{"molecule", name}, {"name", builder}, {"cause", cause}});
  }
  tables["summary"] = summary_json(molecules);
  tables["elements"] = elements_json(molecules);
  return tables;
}

}  // namespace orthofit::inline study
