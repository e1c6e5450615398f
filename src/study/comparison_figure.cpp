#include "study/comparison_figure.hpp"

#include <fmt/core.h>

#include <map>

#include "io/chart.hpp"
#include "study/comparison_cells.hpp"
#include "study/comparison_parts_report.hpp"
#include "study/comparison_summary.hpp"

namespace orthofit::inline study {
namespace {

constexpr std::size_t most_drawn_elements = 3;
/// A chart of parts leaves out those below this share of their sum.
constexpr double least_drawn = 1e-4;
/// Smaller errors are those of the reference, or of rounding. In Eh.
constexpr double least_drawn_error = 1e-13;

std::vector<Chart> error_charts(const std::vector<ComparedMolecule>& molecules, bool against_time) {
  const bool single = molecules.size() == 1;
  const double atoms = single ? molecules[0].atoms : 1;
  const Axis size{single ? "Auxiliary functions" : "Auxiliary functions per atom", true};
  const Axis error{single ? "Magnitude of the error / E_h" : "Error per atom, median and largest / E_h",
                   true};
  std::vector<Chart> charts;
  charts.reserve(compared_energies.size());
  for (const ComparedEnergy& energy : compared_energies)
    charts.push_back(
        {std::string(energy.title), against_time ? Axis{"Set-up and one J / s", true} : size, error});
  for (const BuilderSummary& builder : summarize_builders(molecules)) {
    for (std::size_t e = 0; e < charts.size() && builder.kind != BuilderKind::exact; ++e) {
      const std::optional<ErrorSpread>& spread = builder.errors[e];
      if (!spread || !is_resolved(spread->median, spread->uncertainty + least_drawn_error)) continue;
      ChartSeries& series = charts[e].find(builder.name, builder.tolerance.has_value());
      series.points.push_back(
          {against_time ? builder.seconds : atoms * builder.functions, atoms * spread->median});
      if (!single) series.tops.push_back(spread->largest);
    }
  }
  return charts;
}

/// Of the elements that hold the most error.
std::vector<Chart> element_charts(const std::vector<ComparedMolecule>& molecules) {
  const std::vector<ElementParts> all = parts_by_element(molecules);
  std::map<std::string, double> sums;
  for (const ElementParts& own : all) sums[own.element] += own.parts.coulomb.sum() + own.parts.exchange.sum();
  std::vector<std::pair<std::string, double>> elements(sums.begin(), sums.end());
  std::ranges::sort(elements, std::greater(), &std::pair<std::string, double>::second);
  elements.resize(std::min(elements.size(), most_drawn_elements));
  const Axis degrees{"Angular momentum about the atom", false, {part_letters.begin(), part_letters.end()}};
  std::vector<Chart> charts;
  for (const auto& [energy, member] : part_energies) {
    for (const auto& [element, sum] : elements) {
      Chart& chart = charts.emplace_back(
          Chart{fmt::format("{} on {}", energy, element), degrees, {"Error per atom / E_h", true}});
      for (const ElementParts& own : all) {
        const Vector parts = by_letter((own.parts.*member).row(0));
        for (int l = 0; l < parts.size() && own.element == element; ++l) {
          if (parts[l] > least_drawn * parts.sum())
            chart.find(own.name).points.push_back({1.0 * l, parts[l]});
        }
      }
    }
  }
  return charts;
}

std::vector<Chart> atom_charts(const Comparison& comparison) {
  Axis atoms{"Atom"};
  for (const Atom& atom : comparison.molecule)
    atoms.names.push_back(fmt::format("{}{}", atom_symbol(atom), atoms.names.size() + 1));
  std::vector<Chart> charts;
  for (const auto& [energy, member] : part_energies) {
    Chart& chart =
        charts.emplace_back(Chart{fmt::format("{} by atom", energy), atoms, {"Error / E_h", true}});
    for (const ComparisonRow& row : comparison.rows) {
      for (int a = 0; a < (row.parts.*member).rows(); ++a)
        chart.find(row.name, false).points.push_back({1.0 * a, (row.parts.*member).row(a).sum()});
    }
  }
  return charts;
}

std::vector<Chart> channel_charts(const Comparison& comparison) {
  Chart chart{"E_J by channel", {"Degree l of the channel"}, {"Error / E_h", true}};
  for (const ComparisonRow& row : comparison.rows) {
    std::map<int, double> by_degree;
    for (const ChannelError& channel : row.channels) by_degree[channel.l] += channel.error;
    for (const auto& [l, error] : by_degree) {
      chart.find(row.name).points.push_back({1.0 * l, error});
      while (count_of(chart.x.names) <= l) chart.x.names.push_back(std::to_string(chart.x.names.size()));
    }
  }
  return {chart};
}

std::vector<Chart> gram_schmidt_charts(const GramSchmidtStudy& study) {
  const Axis functions{"Radial functions n, for l = m = 0"};
  Chart orthogonality{"Loss of orthogonality", functions, {"Largest error in an inner product", true}};
  Chart accuracy{"Accuracy for " + study.subject, functions, {"Error in the channel's E_J / E_h", true}};
  for (const auto& row : study.rows) {
    for (const auto& [name, method] :
         {std::pair{study.family, row.ours}, {"the same span by Gram-Schmidt", row.gram_schmidt}}) {
      orthogonality.find(name).points.push_back({1.0 * row.functions, method.orthogonality});
      accuracy.find(name).points.push_back({1.0 * row.functions, method.error});
    }
  }
  return {orthogonality, accuracy};
}

std::vector<Chart> charts_of(FigureKind kind, const std::vector<ComparedMolecule>& molecules) {
  if (kind == FigureKind::elements) return element_charts(molecules);
  if (kind == FigureKind::atoms) return atom_charts(molecules[0].comparison);
  if (kind == FigureKind::channels) return channel_charts(molecules[0].comparison);
  if (kind == FigureKind::gram_schmidt) return gram_schmidt_charts(molecules[0].comparison.gram_schmidt);
  return error_charts(molecules, kind == FigureKind::time);
}

}  // namespace

std::string comparison_svg(FigureKind kind, const std::string& title,
                           const std::vector<ComparedMolecule>& molecules) {
  std::vector<Chart> charts = charts_of(kind, molecules);
  std::erase_if(charts, [](const Chart& chart) { return chart.series.empty(); });
  if (charts.empty()) charts.push_back({"No builder has an error to show", {}, {}});
  const bool fitted = std::ranges::any_of(molecules, [](const ComparedMolecule& molecule) {
    return molecule.comparison.reference_tolerance.has_value();
  });
  return charts_svg(fitted ? title + ", against a tight fit" : title, charts);
}

}  // namespace orthofit::inline study
