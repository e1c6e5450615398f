#include "study/reactions.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "orbitals/elements.hpp"
#include "study/comparison_cells.hpp"

namespace orthofit::inline study {
namespace {

/// Leaves room for amounts such as 0.333333.
constexpr double least_imbalance = 1e-4;

class ReactionLine {
 public:
  ReactionLine(const TextFile& file, int line, const std::map<std::string, Reactant>& reactants)
      : file_(file), line_(line), reactants_(reactants) {}

  Reaction parse(std::string_view text) {
    const std::size_t colon = text.find(':');
    const Words words = split(colon == std::string_view::npos ? text : text.substr(colon + 1));
    reaction_.name = colon == std::string_view::npos ? "" : trim(text.substr(0, colon));
    if (reaction_.name.empty()) reaction_.name = fmt::format("{}", fmt::join(words, " "));
    double side = -1;
    Words term;
    for (const std::string_view word : words) {
      if (word != "+" && word != "->" && word != "=") {
        term.push_back(word);
        continue;
      }
      add_term(std::exchange(term, {}), side);
      if (word != "+" && std::exchange(side, 1) > 0) refuse_form();
    }
    if (side < 0) refuse_form();
    add_term(term, side);
    balance();
    std::erase_if(reaction_.amounts, [](const auto& entry) { return entry.second == 0; });
    if (reaction_.amounts.empty()) file_.fail(line_, "both sides of this reaction are the same");
    return reaction_;
  }

 private:
  [[noreturn]] void refuse_form() const {
    file_.expected(line_, "a reaction such as \"2 h2 + o2 -> 2 water\", with spaces between its words");
  }

  void add_term(const Words& words, double side) {
    if (words.empty()) refuse_form();
    const std::optional<double> count = words.size() > 1 ? parse_number(words[0]) : std::nullopt;
    if (count && *count <= 0) file_.fail(line_, "the amount of a molecule must be positive");
    const double amount = side * count.value_or(1);
    const std::string name = fmt::format("{}", fmt::join(words.begin() + (count ? 1 : 0), words.end(), " "));
    const int element = find_element(name);
    if (const auto found = reactants_.find(name); found != reactants_.end()) {
      for (const Atom& atom : found->second.molecule) excess_[atom.element] += atom.ghost ? 0 : amount;
      charge_ += amount * found->second.charge;
    } else if (name == "atoms" && !count) {
      atoms_ = true;
      return;
    } else if (element > 0 && name == element_symbol(element)) {
      excess_[element] += amount;
    } else {
      file_.fail(line_, fmt::format("{} is neither a molecule of this run nor the symbol of an element",
                                    in_quotes(name)));
    }
    reaction_.amounts[name] += amount;
  }

  void balance() {
    for (const auto& [element, excess] : excess_) {
      if (std::abs(excess) < least_imbalance) continue;
      const std::string symbol(element_symbol(element));
      if (atoms_) {
        const auto found = reactants_.find(symbol);
        if (found != reactants_.end() && !is_free_atom(found->second, element))
          file_.fail(line_,
                     fmt::format("the molecule named {} is not the free atom; rename its file", symbol));
        reaction_.amounts[symbol] -= excess;
      } else if (element != 1 || std::abs(excess - charge_) > least_imbalance) {
        file_.fail(line_, fmt::format("the reaction is not balanced: its right side has {:g} {} of {}",
                                      std::abs(excess), excess > 0 ? "more" : "less", symbol));
      }
    }
  }

  static bool is_free_atom(const Reactant& reactant, int element) {
    return reactant.charge == 0 && reactant.molecule.size() == 1 && reactant.molecule[0].element == element;
  }

  const TextFile& file_;
  int line_;
  const std::map<std::string, Reactant>& reactants_;
  Reaction reaction_;
  std::map<int, double> excess_;  ///< Of each element on the right side.
  double charge_ = 0;
  bool atoms_ = false;
};

struct ReactionErrors {
  std::string lacking;  ///< A molecule without a result, if there is one.
  double energy = 0;
  std::optional<double> correlation = 0;
  Doubts doubts = {};
  /// Of the builders that ran on all its molecules.
  std::vector<std::pair<const ComparisonRow*, SignedErrors>> rows = {};
};

void add_scaled(std::optional<double>& sum, const std::optional<double>& value, double amount) {
  sum = sum && value ? std::optional(*sum + amount * *value) : std::nullopt;
}

ReactionErrors errors_of(const Reaction& reaction, const std::vector<ComparedMolecule>& molecules) {
  ReactionErrors result;
  for (bool first = true; const auto& [name, amount] : reaction.amounts) {
    const auto molecule = std::ranges::find(molecules, name, &ComparedMolecule::name);
    if (molecule == molecules.end()) return {name};
    const Comparison& comparison = molecule->comparison;
    result.energy += amount * comparison.energy.total();
    add_scaled(result.correlation, comparison.correlation, amount);
    for (std::size_t e = 0; e < result.doubts.size(); ++e)
      result.doubts[e] += std::abs(amount) * comparison.doubts[e];
    for (const ComparisonRow& row : comparison.rows) {
      if (first && row.kind != BuilderKind::exact) result.rows.emplace_back(&row, SignedErrors{0, 0, 0, 0});
    }
    first = false;
    std::vector<std::pair<const ComparisonRow*, SignedErrors>> kept;
    for (auto entry : result.rows) {
      const auto own = std::ranges::find_if(comparison.rows, [&](const ComparisonRow& row) {
        return row.kind == entry.first->kind && row.name == entry.first->name &&
               row.tolerance == entry.first->tolerance;
      });
      if (own == comparison.rows.end()) continue;
      for (std::size_t e = 0; e < own->errors.size(); ++e)
        add_scaled(entry.second[e], own->errors[e], amount);
      kept.push_back(entry);
    }
    result.rows = std::move(kept);
  }
  return result;
}

}  // namespace

std::vector<Reaction> parse_reactions(const TextFile& file,
                                      const std::map<std::string, Reactant>& reactants) {
  std::vector<Reaction> reactions;
  for (int line = 0; line < file.size(); ++line) {
    const std::string_view text = trim(file.line(line).substr(0, file.line(line).find('#')));
    if (!text.empty()) reactions.push_back(ReactionLine(file, line, reactants).parse(text));
  }
  if (reactions.empty()) throw InputError(fmt::format("{}: this file holds no reaction", file.name()));
  return reactions;
}

std::string reactions_text(const std::vector<Reaction>& reactions,
                           const std::vector<ComparedMolecule>& molecules) {
  std::string text;
  for (const Reaction& reaction : reactions) {
    const ReactionErrors result = errors_of(reaction, molecules);
    if (!result.lacking.empty()) {
      text += fmt::format("\n{}: left out, since {} has no result\n", reaction.name, result.lacking);
      continue;
    }
    text += fmt::format("\n{}: {:.6f} Eh{}; the signed errors in Eh\n{}\n", reaction.name, result.energy,
                        result.correlation ? fmt::format(", and MP2 adds {:.6f}", *result.correlation) : "",
                        signed_head());
    for (const auto& [row, errors] : result.rows) text += signed_line(*row, errors, result.doubts) + "\n";
  }
  return text;
}

Json reactions_json(const std::vector<Reaction>& reactions, const std::vector<ComparedMolecule>& molecules) {
  Json table = Json::array();
  for (const Reaction& reaction : reactions) {
    const ReactionErrors result = errors_of(reaction, molecules);
    for (const auto& [row, errors] : result.rows) {
      Json entry{
          {"reaction", reaction.name},    {"energy", result.energy}, {"mp2", or_null(result.correlation)},
          {"kind", kind_name(row->kind)}, {"name", row->name},       {"tolerance", or_null(row->tolerance)}};
      for (std::size_t e = 0; e < errors.size(); ++e) {
        entry[fmt::format("{}_signed_error", compared_energies[e].key)] = or_null(errors[e]);
        entry[fmt::format("{}_uncertainty", compared_energies[e].key)] =
            errors[e] ? Json(result.doubts[e]) : Json();
      }
      table.push_back(entry);
    }
  }
  return table;
}

}  // namespace orthofit::inline study
