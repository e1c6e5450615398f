#include "study/comparison_summary.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "study/comparison_cells.hpp"
#include "study/comparison_parts_report.hpp"

namespace orthofit::inline study {
namespace {

double median_of(std::vector<double> list) {
  std::ranges::sort(list);
  return (list[list.size() / 2] + list[(list.size() - 1) / 2]) / 2;
}

using RowsOfBuilder = std::vector<std::pair<const ComparedMolecule*, const ComparisonRow*>>;

BuilderSummary summarize_rows(const RowsOfBuilder& rows) {
  const ComparisonRow& first = *rows[0].second;
  BuilderSummary summary{first.kind, first.name, first.tolerance, count_of(rows)};
  std::vector<double> functions;
  std::vector<double> seconds;
  for (const auto& [molecule, row] : rows) {
    functions.push_back(static_cast<double>(row->functions) / molecule->atoms);
    seconds.push_back(row->seconds());
  }
  summary.functions = median_of(functions);
  summary.seconds = median_of(seconds);
  for (std::size_t e = 0; e < compared_energies.size(); ++e) {
    std::vector<double> errors;
    double uncertainty = 0;
    for (const auto& [molecule, row] : rows) {
      if (row->errors[e]) errors.push_back(std::abs(*row->errors[e]) / molecule->atoms);
      uncertainty = std::max(uncertainty, molecule->comparison.doubts[e] / molecule->atoms);
    }
    if (errors.size() == rows.size())
      summary.errors[e] = {median_of(errors), std::ranges::max(errors), uncertainty};
  }
  return summary;
}

/// On the molecules that have that error for every auxiliary basis, so that none gains by lacking a hard one.
std::string ranking_text(const std::vector<ComparedMolecule>& molecules, const std::set<std::string>& names) {
  std::string text;
  for (std::size_t e = 0; e < compared_energies.size(); ++e) {
    std::map<std::string, std::vector<double>> lists;
    for (const ComparedMolecule& molecule : molecules) {
      std::map<std::string, double> errors;
      for (const ComparisonRow& row : molecule.comparison.rows) {
        if (row.kind == BuilderKind::ri && row.errors[e]) errors[row.name] = std::abs(*row.errors[e]);
      }
      if (errors.size() < names.size()) continue;
      for (const auto& [name, error] : errors) lists[name].push_back(error / molecule.atoms);
    }
    if (lists.empty()) continue;
    std::multimap<double, std::string> ranking;
    for (const auto& [name, list] : lists) ranking.emplace(median_of(list), name);
    text += fmt::format("{:<8}{:>9}  ", compared_energies[e].label, lists.begin()->second.size());
    for (int rank = 0; const auto& [error, name] : ranking) text += fmt::format("  {}. {}", ++rank, name);
    text += "\n";
  }
  if (text.empty()) return text;
  return fmt::format("The auxiliary bases by their median error per atom\n{:<8}{:>9}    {}\n{}\n", "energy",
                     "molecules", "the least error first", text);
}

}  // namespace

std::vector<BuilderSummary> summarize_builders(const std::vector<ComparedMolecule>& molecules) {
  std::vector<std::string> names;  // In the order in which they were given.
  std::map<std::tuple<BuilderKind, std::ptrdiff_t, double>, RowsOfBuilder> groups;
  for (const ComparedMolecule& molecule : molecules) {
    for (const ComparisonRow& row : molecule.comparison.rows) {
      const std::ptrdiff_t place = std::ranges::find(names, row.name) - names.begin();
      if (place == std::ssize(names)) names.push_back(row.name);
      groups[{row.kind, place, -row.tolerance.value_or(0)}].emplace_back(&molecule, &row);
    }
  }
  std::vector<BuilderSummary> summaries;
  summaries.reserve(groups.size());
  for (const auto& [key, rows] : groups) summaries.push_back(summarize_rows(rows));
  return summaries;
}

std::string summary_text(const std::vector<ComparedMolecule>& molecules) {
  std::set<std::string> names;
  std::string text = fmt::format("{:<51}", "Errors per atom in Eh");
  for (const ComparedEnergy& energy : compared_energies) text += fmt::format("{:^18}", energy.label);
  text += fmt::format("{:>10}\n{:<20}{:>10}{:>10}{:>11}", "set-up", "builder", "tolerance", "molecules",
                      "size/atom");
  for (std::size_t e = 0; e < compared_energies.size(); ++e)
    text += fmt::format("{:>9}{:>9}", "median", "largest");
  text += fmt::format("{:>10}\n", "and J / s");
  for (const BuilderSummary& builder : summarize_builders(molecules)) {
    if (builder.kind == BuilderKind::ri) names.insert(builder.name);
    text += fmt::format("{:<20}{:>10}{:>10}{:11.0f}", builder.name, tolerance_cell(builder.tolerance),
                        builder.molecules, builder.functions);
    for (const std::optional<ErrorSpread>& error : builder.errors) {
      text += fmt::format("{:>9}{:>9}", error ? error_cell(error->median, error->uncertainty) : "-",
                          error ? error_cell(error->largest, error->uncertainty) : "-");
    }
    text += fmt::format("{:10.3f}\n", builder.seconds);
  }
  return ranking_text(molecules, names) + text + elements_text(molecules);
}

Json summary_json(const std::vector<ComparedMolecule>& molecules) {
  Json table = Json::array();
  for (const BuilderSummary& builder : summarize_builders(molecules)) {
    Json row{{"kind", kind_name(builder.kind)},         {"name", builder.name},
             {"tolerance", or_null(builder.tolerance)}, {"molecules", builder.molecules},
             {"functions", builder.functions},          {"seconds", builder.seconds}};
    for (std::size_t e = 0; e < compared_energies.size(); ++e) {
      const std::optional<ErrorSpread>& error = builder.errors[e];
      row[fmt::format("{}_median", compared_energies[e].key)] = error ? Json(error->median) : Json();
      row[fmt::format("{}_largest", compared_energies[e].key)] = error ? Json(error->largest) : Json();
    }
    table.push_back(row);
  }
  return table;
}

}  // namespace orthofit::inline study
