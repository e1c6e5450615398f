#include "scf/state/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "orbitals/shell.hpp"

namespace orthofit::inline state {
namespace {

/// An orbital is named after a species that holds at least this much of it.
constexpr double pure_enough = 0.7;
/// Without symmetry, populations this close to whole numbers still make a configuration.
constexpr double whole_enough = 0.01;

/// A shell that is partly filled with electrons of one spin.
struct OpenShell {
  int momentum;
  std::vector<int> filled;  ///< The |m| of its occupied components.
  std::vector<int> vacant;
};

std::vector<OpenShell> open_shells(const Symmetry& symmetry, const Arrangement& arrangement) {
  std::vector<OpenShell> result;
  for (const Symmetry::Species& species : symmetry.species()) {
    for (int spin = 0; spin < 2; ++spin) {
      const int last = species.first + species.degeneracy;
      int most = 0;
      for (int c = species.first; c < last; ++c) most = std::max(most, arrangement[c].at(spin));
      OpenShell shell{species.momentum, {}, {}};
      for (int c = species.first; c < last; ++c)
        (arrangement[c].at(spin) == most ? shell.filled : shell.vacant)
            .push_back(std::abs(symmetry.components()[c].m));
      if (!shell.vacant.empty()) result.push_back(std::move(shell));
    }
  }
  return result;
}

/// The L of an atom with one such shell, or -1.
int atomic_momentum(const OpenShell& shell) {
  const std::vector<int>& fewer = shell.filled.size() < shell.vacant.size() ? shell.filled : shell.vacant;
  if (fewer.size() == 1) return shell.momentum;
  // Of the terms 3P and 3F of two d electrons or holes, only the second reaches M = 2.
  return shell.momentum == 2 && fewer == std::vector{0, 2} ? 3 : -1;
}

std::string capitalized(std::string name) {
  name[0] = static_cast<char>(name[0] - 'a' + 'A');
  return name;
}

/// Such as 3P or 2Pi_u. Empty unless the determinant belongs to one term.
std::string term_of(const Symmetry& symmetry, const Arrangement& arrangement) {
  const std::vector<OpenShell> open = open_shells(symmetry, arrangement);
  // Orbitals of pure m have a sharp sum of it, which names the term of a diatomic unless it is zero.
  int turning = 0;
  for (int c = 0; symmetry.pure() && !symmetry.atom() && c < count_of(arrangement); ++c)
    turning += symmetry.components()[c].m * (arrangement[c][0] + arrangement[c][1]);
  if ((open.size() > 1 && turning == 0) || symmetry.in_field()) return "";
  int multiplicity = 1;
  int odd = 0;
  int sines = 0;
  for (int c = 0; c < count_of(arrangement); ++c) {
    const auto [alpha, beta] = arrangement[c];
    if (beta > alpha) return "";  // A mixture of spin states
    multiplicity += alpha - beta;
    if (symmetry.species()[symmetry.components()[c].species].odd) odd += alpha + beta;
    if (symmetry.components()[c].m < 0) sines += alpha + beta;
  }
  if (symmetry.atom()) {
    const int momentum = open.empty() ? 0 : atomic_momentum(open[0]);
    if (momentum < 0) return "";
    return fmt::format("{}{}{}", multiplicity, capitalized({shell_letters[momentum]}),
                       odd % 2 != 0 ? "o" : "");
  }
  const int momentum = turning != 0 ? std::abs(turning) : open.empty() ? 0 : open[0].momentum;
  const int species = momentum * (symmetry.centred() ? 2 : 1);
  if (species >= count_of(symmetry.species())) return "";
  const std::string& name = symmetry.species()[species].name;
  const char* parity = odd % 2 != 0 ? "_u" : "_g";
  const char* reflection = sines % 2 != 0 ? "-" : "+";
  return fmt::format("{}{}{}{}", multiplicity, capitalized(name.substr(0, name.find('_'))),
                     symmetry.centred() ? parity : "", momentum == 0 ? reflection : "");
}

/// An atom's run by n and l. A diatomic's follow `order`, a list of orbital labels.
std::string subshells_of(const Symmetry& symmetry, const Occupations& occupations,
                         const std::vector<std::string>& order) {
  std::vector<std::tuple<long, int, std::string>> subshells;
  for (const auto& [name, counts] : occupations.counts) {
    const Symmetry::Species& species = symmetry.species()[symmetry.species_named(name)];
    for (int k = 0;; ++k) {
      double electrons = 0;
      for (const double count : counts)
        electrons += std::clamp<double>(count - k * species.degeneracy, 0, species.degeneracy);
      if (electrons == 0) break;
      const std::string label = fmt::format("{}{}", species.lowest_number + k, species.name);
      const long rank = symmetry.atom() ? species.lowest_number + k
                                        : std::find(order.begin(), order.end(), label) - order.begin();
      subshells.emplace_back(rank, count_of(subshells), fmt::format("{}{:g}", label, electrons));
    }
  }
  std::sort(subshells.begin(), subshells.end());
  std::string text;
  for (const auto& subshell : subshells) text += (text.empty() ? "" : " ") + std::get<2>(subshell);
  return text;
}

std::string with_term(const std::string& label, const std::string& term) {
  return term.empty() ? label : label + ", " + term;
}

}  // namespace

std::vector<std::string> orbital_labels(const Symmetry& symmetry, const Matrix& orbitals) {
  std::vector<std::string> labels(orbitals.cols());
  if (symmetry.empty()) return labels;
  const Matrix weights = symmetry.weights(orbitals);
  std::vector<int> seen(symmetry.species().size());
  for (Index i = 0; i < orbitals.cols(); ++i) {
    Index s = 0;
    const double weight = weights.col(i).maxCoeff(&s);
    const Symmetry::Species& species = symmetry.species()[s];
    const int number = species.lowest_number + seen[s]++ / species.degeneracy;
    if (weight > pure_enough) labels[i] = fmt::format("{}{}", number, species.name);
  }
  return labels;
}

StateName name_of(const System& system, const Blocking& blocking, const Matrices& orbitals) {
  const Symmetry& symmetry = system.symmetry;
  if (symmetry.empty()) return {};
  const std::vector<std::string> order = orbital_labels(symmetry, orbitals[0]);
  if (system.occupation.averaged()) {
    Occupations average{.averaged = true};
    for (int s = 0; const SpinFractions& counts : system.occupation.fractions) {
      if (counts != SpinFractions{}) average.counts.emplace_back(symmetry.species()[s].name, counts);
      ++s;
    }
    return {with_term(subshells_of(symmetry, average, order), "averaged"), average};
  }
  const Arrangement kept = blocking.empty()
                               ? Blocking::of(system, orbitals).arrangement()
                               : read_arrangement(system, orbitals).value_or(blocking.arrangement());
  // An open shell that has only turned still has its configuration.
  const std::optional<Configuration> configuration =
      kept.empty() ? read_configuration(system, orbitals, whole_enough) : configuration_of(symmetry, kept);
  if (!configuration) return {"broken symmetry"};
  std::string term = kept.empty() ? "" : term_of(symmetry, kept);
  if (is_paired(*configuration) && spin_squared(system.occupation, orbitals) > whole_enough)
    term = "broken spin symmetry";
  const Occupations occupations = occupations_of(symmetry, *configuration);
  return {with_term(subshells_of(symmetry, occupations, order), term), occupations};
}

StateName short_name_of(const Symmetry& symmetry, const Arrangement& arrangement) {
  const Configuration configuration = configuration_of(symmetry, arrangement);
  const Occupations occupations = occupations_of(symmetry, configuration);
  return {with_term(symmetry.atom() ? subshells_of(symmetry, occupations, {}) : occupations_text(occupations),
                    term_of(symmetry, arrangement)),
          occupations};
}

}  // namespace orthofit::inline state
