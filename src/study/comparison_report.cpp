#include "study/comparison_report.hpp"

#include <fmt/core.h>

#include "study/comparison_parts_report.hpp"

namespace orthofit::inline study {
namespace {

/// Whether a value that may be off by so much has a first digit.
bool resolved(double value, double uncertainty) { return uncertainty <= value / 3; }

/// Two digits, one, or only a bound, as the uncertainty allows.
std::string cell(const std::optional<double>& value, double uncertainty = 0) {
  if (!value) return "-";
  if (uncertainty <= 0.05 * *value) return fmt::format("{:.1e}", *value);
  if (resolved(*value, uncertainty)) return fmt::format("{:.0e}", *value);
  const double unit = std::pow(10, std::floor(std::log10(*value + uncertainty)));
  return fmt::format("<{:.0e}", unit * std::ceil((*value + uncertainty) / unit));
}

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

const char* kind_name(FitKind kind) {
  if (kind == FitKind::exact) return "exact";
  return kind == FitKind::ri ? "ri" : "auto";
}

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
      row.tolerance ? fmt::format("{:g}", *row.tolerance) : "-", row.functions,
      cell(row.coulomb_error, uncertainty.coulomb), cell(row.exchange_error, uncertainty.exchange),
      cell(row.coulomb_element_error, uncertainty.coulomb_element), cell(row.exchange_element_error),
      row.dropped > 0 ? "singular" : cell(row.condition), row.setup_seconds, row.coulomb_seconds,
      row.exchange_seconds ? fmt::format("{:.4f}", *row.exchange_seconds) : "-", row.megabytes);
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
    text += fmt::format("  ({}, {}) {:.0f}%", l, m, 100 * error / row.coulomb_error);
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

Json row_json(const std::string& molecule, const ComparisonRow& row, const Uncertainty& uncertainty) {
  return {{"molecule", molecule},
          {"kind", kind_name(row.kind)},
          {"name", row.name},
          {"tolerance", or_null(row.tolerance)},
          {"functions", row.functions},
          {"coulomb_error", row.coulomb_error},
          {"exchange_error", or_null(row.exchange_error)},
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
          {"exchange_uncertainty", row.exchange_error ? Json(uncertainty.exchange) : Json()},
          {"coulomb_element_uncertainty", uncertainty.coulomb_element}};
}

Chart channel_chart(const Comparison& comparison) {
  Chart chart{"Where the auxiliary bases err", {"Degree l of the channel"}, {"Error in E_J / Eh", true}};
  for (const ComparisonRow& row : comparison.rows) {
    std::map<int, double> by_degree;
    for (const ChannelError& channel : row.channels) by_degree[channel.l] += channel.error;
    for (const auto& [l, error] : by_degree) chart.find(row.name).points.push_back({1.0 * l, error});
  }
  return chart;
}

void add_gram_schmidt_charts(const GramSchmidtStudy& study, std::vector<Chart>& charts) {
  const Axis functions{"Radial functions n, for l = m = 0"};
  Chart orthogonality{"Loss of orthogonality", functions, {"Largest error in an inner product", true}};
  Chart accuracy{"Accuracy for " + study.subject, functions, {"Error in the channel's E_J / Eh", true}};
  for (const auto& row : study.rows) {
    for (const auto& [name, method] :
         {std::pair{study.family, row.ours}, {"the same span by Gram-Schmidt", row.gram_schmidt}}) {
      orthogonality.find(name).points.push_back({1.0 * row.functions, method.orthogonality});
      accuracy.find(name).points.push_back({1.0 * row.functions, method.error});
    }
  }
  charts.insert(charts.end(), {orthogonality, accuracy});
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
  text += "\n";
  if (std::ranges::any_of(comparison.rows, &ComparisonRow::direct))
    text += "The times of RI are with integrals made anew for each build, and K on the occupied space\n";
  for (const ComparisonRow& row : comparison.rows) text += notes_text(row, comparison.uncertainty);
  for (const auto& [name, cause] : comparison.skipped) text += fmt::format("skipped {}: {}\n", name, cause);
  return text + (details ? parts_text(comparison) + gram_schmidt_text(comparison.gram_schmidt) : "\n");
}

std::string summary_text(const std::vector<ComparedMolecule>& molecules) {
  std::map<std::tuple<FitKind, std::string, double>, std::array<std::vector<double>, 4>> groups;
  for (const ComparedMolecule& molecule : molecules) {
    for (const ComparisonRow& row : molecule.comparison.rows) {
      auto& [errors, functions, seconds, uncertainties] =
          groups[{row.kind, row.name, -row.tolerance.value_or(0)}];
      errors.push_back(row.coulomb_error / molecule.atoms);
      functions.push_back(static_cast<double>(row.functions) / molecule.atoms);
      seconds.push_back(row.seconds());
      uncertainties.push_back(molecule.comparison.uncertainty.coulomb / molecule.atoms);
    }
  }
  std::string text =
      fmt::format("{:<20}{:>10}{:>11}{:>24}{:>10}{:>20}{:>18}\n", "builder", "tolerance", "molecules",
                  "E_J error/atom: median", "largest", "functions/atom", "set-up and J / s");
  for (auto& [key, lists] : groups) {
    for (auto& list : lists) std::sort(list.begin(), list.end());
    const auto median = [](const std::vector<double>& list) {
      return (list[list.size() / 2] + list[(list.size() - 1) / 2]) / 2;
    };
    text += fmt::format("{:<20}{:>10}{:>11}{:>24}{:>10}{:20.0f}{:18.3f}\n", std::get<1>(key),
                        std::get<2>(key) < 0 ? fmt::format("{:g}", -std::get<2>(key)) : "-", lists[0].size(),
                        cell(median(lists[0]), lists[3].back()), cell(lists[0].back(), lists[3].back()),
                        median(lists[1]), median(lists[2]));
  }
  return text;
}

Json comparison_json(const std::vector<ComparedMolecule>& molecules) {
  Json tables;
  for (const char* key : {"molecules", "rows", "channels", "parts", "gram_schmidt", "skipped"})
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
         {"reference_exchange", comparison.reference_fits_exchange ? "fitted" : "exact"}});
    add_parts_json(name, comparison, tables["parts"]);
    for (const ComparisonRow& row : comparison.rows) {
      tables["rows"].push_back(row_json(name, row, comparison.uncertainty));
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
  return tables;
}

std::string comparison_svg(const std::string& title, const std::vector<ComparedMolecule>& molecules) {
  const bool single = molecules.size() == 1;
  const Axis error{single ? "Error in E_J / Eh" : "Error in E_J per atom / Eh", true};
  const Axis size{single ? "Auxiliary functions" : "Auxiliary functions per atom", true};
  const Axis time{"Set-up and one J build / s", true};
  std::vector<Chart> charts{{"Error against size", size, error}, {"Error against time", time, error}};
  for (const ComparedMolecule& molecule : molecules) {
    const double atoms = single ? 1 : molecule.atoms;
    for (const ComparisonRow& row : molecule.comparison.rows) {
      if (row.kind == FitKind::exact || !resolved(row.coulomb_error, molecule.comparison.uncertainty.coulomb))
        continue;
      const bool joined = single && row.kind == FitKind::orthonormal;
      charts[0]
          .find(row.name, joined)
          .points.push_back({static_cast<double>(row.functions) / atoms, row.coulomb_error / atoms});
      charts[1].find(row.name, joined).points.push_back({row.seconds(), row.coulomb_error / atoms});
    }
  }
  if (single) {
    add_parts_charts(molecules[0].comparison, charts);
    add_gram_schmidt_charts(molecules[0].comparison.gram_schmidt, charts);
    if (Chart channels = channel_chart(molecules[0].comparison); !channels.series.empty())
      charts.push_back(std::move(channels));
  }
  const bool fitted = std::ranges::any_of(molecules, [](const ComparedMolecule& molecule) {
    return molecule.comparison.reference_tolerance.has_value();
  });
  return charts_svg(fitted ? title + ", against a tight fit" : title, charts);
}

}  // namespace orthofit::inline study
