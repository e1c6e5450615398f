#include "scf/state/configuration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "orthofit/support/error.hpp"

namespace orthofit::inline state {
namespace {

/// Of levels closer than this, in Eh, the earlier species fills first, so that rounding does not decide.
constexpr double level_tie = 1e-7;
/// Two open f shells have over a thousand arrangements. The most symmetric ones are kept.
constexpr std::size_t max_arrangements = 64;

Index capacity(const Symmetry& symmetry, int species) {
  const Symmetry::Species& own = symmetry.species()[species];
  return own.degeneracy * symmetry.components()[own.first].size;
}

/// The ways to spread electrons of one spin evenly over a species.
std::vector<std::vector<int>> spreads(int electrons, int degeneracy) {
  std::vector<std::vector<int>> result;
  for (unsigned mask = 0; mask < 1U << degeneracy && result.size() < max_arrangements; ++mask) {
    if (std::popcount(mask) != electrons % degeneracy) continue;
    std::vector<int>& counts = result.emplace_back(degeneracy, electrons / degeneracy);
    for (int c = 0; c < degeneracy; ++c) counts[c] += static_cast<int>(mask >> c & 1U);
  }
  return result;
}

struct Imbalance {
  int pairs = 0;              ///< Of cosine and sine, that hold different numbers of electrons.
  int order = 0;              ///< The lowest m among them.
  bool favours_sine = false;  ///< In the first pair of that order.
};

Imbalance imbalance_of(const Symmetry& symmetry, const Arrangement& arrangement) {
  Imbalance result;
  for (int c = 0; c < count_of(arrangement); ++c) {
    const int m = symmetry.components()[c].m;
    for (int spin = 0; m > 0 && spin < 2; ++spin) {
      const int excess = arrangement[c].at(spin) - arrangement[c + 1].at(spin);
      if (excess == 0) continue;
      if (result.pairs++ == 0 || m < result.order) result = {result.pairs, m, excess < 0};
    }
  }
  return result;
}

void sort_by_symmetry(const Symmetry& symmetry, std::vector<Arrangement>& all) {
  std::stable_sort(all.begin(), all.end(), [&](const Arrangement& a, const Arrangement& b) {
    const Imbalance first = imbalance_of(symmetry, a);
    const Imbalance second = imbalance_of(symmetry, b);
    return std::tie(first.pairs, second.order) < std::tie(second.pairs, first.order);
  });
  all.resize(std::min(all.size(), max_arrangements));
}

/// Whether one spin of a p shell is all that is not spherical, so that every arrangement is a rotation of any
/// other.
bool has_lone_p_shell(const Symmetry& symmetry, const Configuration& configuration) {
  if (!symmetry.atom() || symmetry.in_field() || symmetry.pure()) return false;
  for (int s = 0; s < count_of(configuration); ++s) {
    const int degeneracy = symmetry.species()[s].degeneracy;
    const int open = static_cast<int>(configuration[s][0] % degeneracy != 0) +
                     static_cast<int>(configuration[s][1] % degeneracy != 0);
    if (open > (degeneracy == 3 ? 1 : 0)) return false;
  }
  return true;
}

/// One entry for each orbital: its level and its species.
using Levels = std::vector<std::pair<double, int>>;

Aufbau fill(const System& system, Levels levels) {
  std::sort(levels.begin(), levels.end());
  const auto [alpha, beta] = system.occupation.electrons;
  Aufbau result{Configuration(system.symmetry.species().size()), levels[alpha - 1].first,
                alpha < count_of(levels) ? levels[alpha].first : HUGE_VAL};
  for (int k = 0; k < alpha; ++k) {
    SpinCounts& counts = result.configuration[levels[k].second];
    counts = {counts[0] + 1, counts[1] + static_cast<int>(k < beta)};
  }
  return result;
}

/// Rounds the populations that `of` gives for the occupied orbitals of each spin.
template <class Populations>
std::optional<std::vector<SpinCounts>> read_counts(const System& system, const Matrices& orbitals,
                                                   double slack, const Populations& of) {
  std::vector<SpinCounts> counts;
  for (int spin = 0; spin < 2; ++spin) {
    const int electrons = system.occupation.electrons.at(spin);
    const Vector populations = of(orbitals[system.occupation.manifold_of(spin)].leftCols(electrons));
    const Vector whole = populations.array().round();
    if (max_abs(populations - whole) > slack || std::lround(whole.sum()) != electrons) return {};
    counts.resize(whole.size());
    for (int k = 0; k < count_of(counts); ++k) counts[k].at(spin) = static_cast<int>(whole[k]);
  }
  return counts;
}

}  // namespace

Configuration configuration_of(const System& system, const Occupations& occupations) {
  const Symmetry& symmetry = system.symmetry;
  Configuration configuration(symmetry.species().size());
  for (const auto& [name, counts] : occupations.counts) {
    const int s = symmetry.species_named(name);
    if (std::max(counts[0], counts[1]) > static_cast<double>(capacity(symmetry, s))) {
      throw InputError(fmt::format("--occupy: the basis has room for {} {} electrons of each spin, not {}",
                                   capacity(symmetry, s), name, std::max(counts[0], counts[1])));
    }
    configuration[s] = orbitals_in_use(counts, occupations.averaged ? symmetry.species()[s].degeneracy : 1);
  }
  const auto more_beta = [](const auto& entry) { return entry.second[1] > entry.second[0]; };
  if (system.occupation.reference != Reference::unrestricted &&
      std::ranges::any_of(occupations.counts, more_beta)) {
    throw InputError(
        "--occupy: a symmetry has more beta than alpha electrons, which rohf cannot describe; use --method "
        "uhf");
  }
  return configuration;
}

Configuration configuration_of(const Symmetry& symmetry, const Arrangement& arrangement) {
  Configuration configuration(symmetry.species().size());
  for (int c = 0; c < count_of(arrangement); ++c) {
    for (int spin = 0; spin < 2; ++spin)
      configuration[symmetry.components()[c].species].at(spin) += arrangement[c].at(spin);
  }
  return configuration;
}

Occupations occupations_of(const Symmetry& symmetry, const Configuration& configuration) {
  Occupations occupations;
  for (int s = 0; s < count_of(configuration); ++s) {
    if (configuration[s] != SpinCounts{})
      occupations.counts.emplace_back(symmetry.species()[s].name,
                                      SpinFractions{1.0 * configuration[s][0], 1.0 * configuration[s][1]});
  }
  return occupations;
}

bool is_possible(const System& system, const Configuration& configuration) {
  for (int s = 0; s < count_of(configuration); ++s) {
    const auto [alpha, beta] = configuration[s];
    if (std::min(alpha, beta) < 0 || std::max(alpha, beta) > capacity(system.symmetry, s)) return false;
    if (beta > alpha && system.occupation.reference != Reference::unrestricted) return false;
  }
  return true;
}

bool is_paired(const Configuration& configuration) {
  return std::all_of(configuration.begin(), configuration.end(),
                     [](const SpinCounts& counts) { return counts[0] == counts[1]; });
}

Aufbau aufbau(const System& system, const Matrix& fock) {
  const Symmetry& symmetry = system.symmetry;
  Levels levels;
  for (int s = 0; s < count_of(symmetry.species()); ++s) {
    const Symmetry::Species& species = symmetry.species()[s];
    const Index size = symmetry.components()[species.first].size;
    Matrix mean = Matrix::Zero(size, size);
    for (int c = species.first; c < species.first + species.degeneracy; ++c) {
      const Index first = symmetry.components()[c].first;
      mean += fock.block(first, first, size, size) / species.degeneracy;
    }
    for (const double level : diagonalize(std::move(mean)).values)
      levels.insert(levels.end(), species.degeneracy, {level + s * level_tie, s});
  }
  return fill(system, std::move(levels));
}

Configuration madelung_configuration(const System& system) {
  const Symmetry& symmetry = system.symmetry;
  Levels levels;
  for (const Symmetry::Component& component : symmetry.components()) {
    const Symmetry::Species& species = symmetry.species()[component.species];
    // By n + l, and then by n.
    for (int k = 0; k < component.size; ++k)
      levels.emplace_back(species.lowest_number + k + 0.9 * species.momentum, component.species);
  }
  return fill(system, std::move(levels)).configuration;
}

std::vector<Arrangement> arrangements_of(const Symmetry& symmetry, const Configuration& configuration,
                                         Reference reference) {
  const bool nested = reference != Reference::unrestricted || is_paired(configuration);
  std::vector<Arrangement> all(1);
  for (int s = 0; s < count_of(configuration); ++s) {
    const int degeneracy = symmetry.species()[s].degeneracy;
    std::vector<Arrangement> longer;
    for (const std::vector<int>& alpha : spreads(configuration[s][0], degeneracy)) {
      for (const std::vector<int>& beta : spreads(configuration[s][1], degeneracy)) {
        if (nested && !std::equal(alpha.begin(), alpha.end(), beta.begin(), std::greater_equal())) continue;
        for (Arrangement arrangement : all) {
          for (int c = 0; c < degeneracy; ++c) arrangement.push_back({alpha[c], beta[c]});
          longer.push_back(std::move(arrangement));
        }
      }
    }
    all = std::move(longer);
    sort_by_symmetry(symmetry, all);
  }
  // A turn about the axis makes a cosine of the sine, and a mirror turns the sign of a pure m.
  if (!symmetry.in_cross_field())
    std::erase_if(all, [&](const Arrangement& one) { return imbalance_of(symmetry, one).favours_sine; });
  if (has_lone_p_shell(symmetry, configuration)) all.resize(1);
  return all;
}

std::optional<Arrangement> read_arrangement(const System& system, const Matrices& orbitals) {
  const auto& components = system.symmetry.components();
  return read_counts(system, orbitals, population_slack, [&](const MatrixRef& occupied) {
    Vector populations(components.size());
    for (int c = 0; c < count_of(components); ++c)
      populations[c] = occupied.middleRows(components[c].first, components[c].size).squaredNorm();
    return populations;
  });
}

std::optional<Configuration> read_configuration(const System& system, const Matrices& orbitals,
                                                double slack) {
  return read_counts(system, orbitals, slack, [&](const MatrixRef& occupied) -> Vector {
    return system.symmetry.weights(occupied).rowwise().sum();
  });
}

}  // namespace orthofit::inline state
