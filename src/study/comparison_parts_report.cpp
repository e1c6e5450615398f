#include "study/comparison_parts_report.hpp"

#include <fmt/core.h>

#include <map>

#include "orbitals/elements.hpp"

namespace orthofit::inline study {
namespace {

/// Parts add up if their sum is within this share of the error, or within the second figure in Eh.
constexpr double agreement = 0.1;
constexpr double negligible_error = 1e-9;

/// The table's last column holds all higher l too.
constexpr std::array<std::string_view, 8> letters{"s", "p", "d", "f", "g", "h", "i", "k+"};

/// A plot leaves out parts below this share of their sum.
constexpr double least_drawn = 1e-5;

constexpr std::array<std::pair<std::string_view, Matrix ErrorParts::*>, 2> energies{
    {{"E_J", &ErrorParts::coulomb}, {"E_K", &ErrorParts::exchange}}};

bool has_parts(const ComparisonRow& row) { return row.parts.coulomb.size() > 0; }

std::string symbol_of(const Atom& atom) {
  return fmt::format("{}{}", atom.ghost ? "@" : "", element_symbol(atom.element));
}

/// The parts of one atom or of all, as shares of the whole.
std::string shares_text(const Vector& parts, double whole) {
  std::string text = fmt::format("{:12.1e}", parts.sum());
  for (Index l = 0; l < count_of(letters); ++l) {
    const double part = l + 1 < count_of(letters) ? parts[l] : parts.tail(parts.size() - l).sum();
    text += part > 5e-4 * whole ? fmt::format("{:6.1f}", 100 * part / whole) : fmt::format("{:>6}", ".");
  }
  return text;
}

std::string table_text(const ComparisonRow& row, const Molecule& molecule) {
  std::string text = fmt::format(
      "\n{}: its errors by atom in Eh, and by l in per cent of the sum of all parts\n{:8}", row.name, "atom");
  for (const auto& [energy, member] : energies) {
    text += fmt::format("{:>12}", energy);
    for (const std::string_view letter : letters) text += fmt::format("{:>6}", letter);
  }
  for (int a = 0; a <= count_of(molecule); ++a) {
    const bool all = a == count_of(molecule);
    text += fmt::format("\n{:8}", all ? "all" : fmt::format("{} {}", a + 1, symbol_of(molecule[a])));
    for (const auto& [energy, member] : energies) {
      const Matrix& parts = row.parts.*member;
      text += shares_text(all ? Vector(parts.colwise().sum()) : Vector(parts.row(a)), parts.sum());
    }
  }
  return text + "\n";
}

Chart element_chart(const std::string& name, std::string_view energy, const Matrix& parts,
                    const Molecule& molecule) {
  Chart chart{fmt::format("{}: {} by element and l", name, energy),
              {"Angular momentum l about the atom"},
              {fmt::format("Error in {} per atom / Eh", energy), true}};
  std::map<std::string, std::vector<int>> elements;
  for (int a = 0; a < count_of(molecule); ++a) elements[symbol_of(molecule[a])].push_back(a);
  for (const auto& [symbol, atoms] : elements) {
    for (int l = 0; l < parts.cols(); ++l) {
      const double mean = parts(atoms, l).mean();
      if (mean > least_drawn * parts.sum()) chart.find(symbol).points.push_back({1.0 * l, mean});
    }
  }
  return chart;
}

}  // namespace

std::string parts_notes(const ComparisonRow& row, const Uncertainty& uncertainty) {
  if (!has_parts(row)) return "";
  const auto note = [&](std::string_view energy, double sum, double error, double doubt) -> std::string {
    if (std::abs(sum - error) <= agreement * error + doubt + negligible_error) return "";
    return fmt::format("{}: the parts by atom do not add up: they hold {:.1e} Eh, {} than its error in {}\n",
                       row.name, sum, sum < error ? "less" : "more", energy);
  };
  return note("E_J", row.parts.coulomb.sum(), row.coulomb_error, uncertainty.coulomb) +
         note("E_K", row.parts.exchange.sum(), row.exchange_error.value_or(0), uncertainty.exchange);
}

std::string parts_text(const Comparison& comparison) {
  std::string text;
  for (const ComparisonRow& row : comparison.rows) {
    if (has_parts(row)) text += table_text(row, comparison.molecule);
  }
  return text;
}

void add_parts_json(const std::string& molecule, const Comparison& comparison, Json& table) {
  for (const ComparisonRow& row : comparison.rows) {
    const auto& [coulomb, exchange] = row.parts;
    for (int a = 0; a < coulomb.rows(); ++a) {
      for (int l = 0; l < coulomb.cols(); ++l) {
        if (coulomb(a, l) == 0 && exchange(a, l) == 0) continue;
        table.push_back({{"molecule", molecule},
                         {"name", row.name},
                         {"atom", a + 1},
                         {"element", symbol_of(comparison.molecule[a])},
                         {"l", l},
                         {"coulomb_error", coulomb(a, l)},
                         {"exchange_error", exchange(a, l)}});
      }
    }
  }
}

void add_parts_charts(const Comparison& comparison, std::vector<Chart>& charts) {
  const Molecule& molecule = comparison.molecule;
  for (const auto& [energy, member] : energies) {
    Chart chart{fmt::format("{} by atom", energy),
                {"Number of the atom"},
                {fmt::format("Error in {} / Eh", energy), true}};
    for (const ComparisonRow& row : comparison.rows) {
      for (int a = 0; a < (row.parts.*member).rows(); ++a)
        chart.find(row.name, false).points.push_back({a + 1.0, (row.parts.*member).row(a).sum()});
    }
    // Up to two atoms, the elements say as much.
    if (molecule.size() > 2 && !chart.series.empty()) charts.push_back(std::move(chart));
  }
  for (const ComparisonRow& row : comparison.rows) {
    for (const auto& [energy, member] : energies) {
      if (has_parts(row)) charts.push_back(element_chart(row.name, energy, row.parts.*member, molecule));
    }
  }
}

}  // namespace orthofit::inline study
