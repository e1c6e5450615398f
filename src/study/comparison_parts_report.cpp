#include "study/comparison_parts_report.hpp"

#include <fmt/core.h>

#include <map>

#include "orbitals/elements.hpp"

namespace orthofit::inline study {
namespace {

/// Parts add up if their sum is within this share of the error, or within the second figure in Eh.
constexpr double agreement = 0.1;
constexpr double negligible_error = 1e-9;

bool has_parts(const ComparisonRow& row) { return row.parts.coulomb.size() > 0; }

/// The parts of one atom or of all, as shares of the whole.
std::string shares_text(const Vector& parts, double whole) {
  std::string text = fmt::format("{:12.1e}", parts.sum());
  for (const double part : by_letter(parts))
    text += part > 5e-4 * whole ? fmt::format("{:6.1f}", 100 * part / whole) : fmt::format("{:>6}", ".");
  return text;
}

std::string shares_head() {
  std::string text;
  for (const auto& [energy, member] : part_energies) {
    text += fmt::format("{:>12}", energy);
    for (const char* letter : part_letters) text += fmt::format("{:>6}", letter);
  }
  return text;
}

std::string table_text(const ComparisonRow& row, const Molecule& molecule) {
  std::string text =
      fmt::format("\n{}: its errors by atom in Eh, and by l in per cent of the sum of all parts\n{:8}",
                  row.name, "atom") +
      shares_head();
  for (int a = 0; a <= count_of(molecule); ++a) {
    const bool all = a == count_of(molecule);
    text += fmt::format("\n{:8}", all ? "all" : fmt::format("{} {}", a + 1, atom_symbol(molecule[a])));
    for (const auto& [energy, member] : part_energies) {
      const Matrix& parts = row.parts.*member;
      text += shares_text(all ? Vector(parts.colwise().sum()) : Vector(parts.row(a)), parts.sum());
    }
  }
  return text + "\n";
}

}  // namespace

Vector by_letter(const Vector& parts) {
  Vector folded = Vector::Zero(part_letters.size());
  for (Index l = 0; l < parts.size(); ++l) folded[std::min(l, folded.size() - 1)] += parts[l];
  return folded;
}

std::string atom_symbol(const Atom& atom) {
  return fmt::format("{}{}", atom.ghost ? "@" : "", element_symbol(atom.element));
}

std::vector<ElementParts> parts_by_element(const std::vector<ComparedMolecule>& molecules) {
  std::vector<std::string> names;
  std::map<std::tuple<std::ptrdiff_t, int, bool>, ElementParts> sums;
  const Matrix zero = Matrix::Zero(1, part_letters.size());
  for (const ComparedMolecule& molecule : molecules) {
    for (const ComparisonRow& row : molecule.comparison.rows) {
      const std::ptrdiff_t place = std::ranges::find(names, row.name) - names.begin();
      if (place == std::ssize(names)) names.push_back(row.name);
      for (int a = 0; a < row.parts.coulomb.rows(); ++a) {
        const Atom& atom = molecule.comparison.molecule[a];
        const ElementParts fresh{row.name, atom_symbol(atom), 0, {zero, zero}};
        ElementParts& own = sums.try_emplace({place, atom.element, atom.ghost}, fresh).first->second;
        ++own.atoms;
        for (const auto& [energy, member] : part_energies)
          own.parts.*member += by_letter((row.parts.*member).row(a)).transpose();
      }
    }
  }
  std::vector<ElementParts> means;
  for (auto& [key, own] : sums) {
    for (const auto& [energy, member] : part_energies) own.parts.*member /= own.atoms;
    means.push_back(std::move(own));
  }
  return means;
}

std::string parts_notes(const ComparisonRow& row, const Uncertainty& uncertainty) {
  if (!has_parts(row)) return "";
  const auto note = [&](std::string_view energy, double sum, double error, double doubt) -> std::string {
    if (std::abs(sum - error) <= agreement * error + doubt + negligible_error) return "";
    return fmt::format("{}: the parts by atom do not add up: they hold {:.1e} Eh, {} than its error in {}\n",
                       row.name, sum, sum < error ? "less" : "more", energy);
  };
  return note("E_J", row.parts.coulomb.sum(), row.magnitude(in_coulomb).value_or(0), uncertainty.coulomb) +
         note("E_K", row.parts.exchange.sum(), row.magnitude(in_exchange).value_or(0), uncertainty.exchange);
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
                         {"element", atom_symbol(comparison.molecule[a])},
                         {"l", l},
                         {"coulomb_error", coulomb(a, l)},
                         {"exchange_error", exchange(a, l)}});
      }
    }
  }
}

std::string elements_text(const std::vector<ComparedMolecule>& molecules) {
  std::string text;
  for (const ElementParts& own : parts_by_element(molecules)) {
    text += fmt::format("{:<20}{:>8}{:>6}", own.name, own.element, own.atoms);
    for (const auto& [energy, member] : part_energies)
      text += shares_text((own.parts.*member).row(0), (own.parts.*member).sum());
    text += "\n";
  }
  if (text.empty()) return text;
  return fmt::format(
      "\nThe mean error on an atom of each element in Eh, and by l in per cent\n{:<20}{:>8}{:>6}{}\n{}",
      "basis", "element", "atoms", shares_head(), text);
}

Json elements_json(const std::vector<ComparedMolecule>& molecules) {
  Json table = Json::array();
  for (const auto& [name, element, atoms, parts] : parts_by_element(molecules)) {
    table.push_back({{"name", name},
                     {"element", element},
                     {"atoms", atoms},
                     {"coulomb_error", parts.coulomb.sum()},
                     {"exchange_error", parts.exchange.sum()}});
  }
  return table;
}

}  // namespace orthofit::inline study
