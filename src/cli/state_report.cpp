#include "cli/state_report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/console.hpp"
#include "study/state_json.hpp"

namespace orthofit::cli {
namespace {

constexpr int empty_orbitals = 5;
constexpr int longest_list = 60;

int listed_orbitals(const CalculationResult& result) {
  return std::min(std::ranges::max(result.occupation.electrons) + empty_orbitals,
                  count_of(result.orbital_energies[0]));
}

void print_row(const char* name, const Point& row, const char* unit) {
  say("{:<22}{:14.6f}{:14.6f}{:14.6f}{}\n", name, without_noise(row[0]), without_noise(row[1]),
      without_noise(row[2]), unit);
}

void print_tensor(const char* name, const Eigen::Matrix3d& tensor) {
  for (int i = 0; i < 3; ++i) print_row(i == 0 ? name : "", tensor.row(i), i == 0 ? " au" : "");
}

}  // namespace

void print_orbitals(const CalculationResult& result) {
  const int manifolds = count_of(result.orbital_energies);
  say("\n{:>4}", "");
  for (int manifold = 0; manifold < manifolds; ++manifold) {
    const char* spin = manifold == 0 ? "alpha" : "beta";
    say("{:>14}{:>11}{:>16}", manifolds == 1 ? "orbital" : spin, "electrons", "level / Eh");
  }
  say("\n");
  const int count = listed_orbitals(result);
  for (int i = std::max(count - longest_list, 0); i < count; ++i) {
    say("{:4}", i + 1);
    for (int manifold = 0; manifold < manifolds; ++manifold) {
      const std::string& label = result.orbital_labels[manifold][i];
      say("{:>14}{:11.5g}{:16.6f}", label.empty() ? "-" : label, result.orbital_electrons[manifold][i],
          result.orbital_energies[manifold][i]);
    }
    say("\n");
  }
}

Json orbitals_json(const CalculationResult& result) {
  Json manifolds = Json::array();
  for (int manifold = 0; manifold < count_of(result.orbital_energies); ++manifold) {
    Json& rows = manifolds.emplace_back(Json::array());
    for (int i = 0; i < listed_orbitals(result); ++i) {
      const std::string& label = result.orbital_labels[manifold][i];
      rows.push_back({{"label", label.empty() ? Json() : Json(label)},
                      {"electrons", count_json(result.orbital_electrons[manifold][i])},
                      {"energy", result.orbital_energies[manifold][i]}});
    }
  }
  return manifolds;
}

void print_state(const StateSummary& state, double energy) {
  if (!state.name.label.empty() || state.stable.has_value()) say("\n");
  if (!state.name.label.empty()) say("state     {}\n", state.name.label);
  if (!state.name.occupations.empty()) say("occupy    {}\n", occupations_text(state.name.occupations));
  for (const OtherState& other : state.others) {
    say("{:<10}{:.6f} Eh, {:+.6f}: {}{}\n", &other == state.others.data() ? "others" : "", other.energy,
        other.energy - energy, other.name.label, other.converged ? "" : " (an upper bound)");
  }
  if (state.search_cut_short) say("          More configurations lie close than were tried.\n");
  if (!state.stable.has_value()) return;
  say("stability {}\n", *state.stable ? "stable" : "a saddle point; --stability follow descends from it");
  if (!state.stable_unrestricted.value_or(true)) {
    say("          An unrestricted solution lies lower; --unrestricted --stability follow reaches it.\n");
  }
}

void print_properties(const CalculationResult& result) {
  print_row("dipole", result.multipoles.dipole, " au");
  print_tensor("quadrupole", result.multipoles.quadrupole);
  if (result.polarizability) print_tensor("polarisability", *result.polarizability);
}

}  // namespace orthofit::cli
