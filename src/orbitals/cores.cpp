#include "orbitals/cores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline orbitals {
namespace {

/// The lowest level of one electron at the bare nucleus in the atom's shells of that l, over the exact
/// -Z^2 / 2 (l + 1)^2. Nothing if there is no such shell.
std::optional<double> share_of_binding(const Basis& basis, int atom, int l) {
  std::vector<const Shell*> shells;
  for (const Shell& shell : basis.shells()) {
    if (shell.atom == atom && shell.l == l) shells.push_back(&shell);
  }
  if (shells.empty()) return {};
  Matrix overlap(shells.size(), shells.size());
  Matrix kinetic(shells.size(), shells.size());
  for (int i = 0; i < count_of(shells); ++i) {
    for (int j = 0; j <= i; ++j) {
      overlap(i, j) = overlap(j, i) = radial_overlap(*shells[i], *shells[j]);
      kinetic(i, j) = kinetic(j, i) = radial_kinetic(*shells[i], *shells[j]);
    }
  }
  // Even steps in log r, from 1e-9 to 1e4 bohr.
  constexpr int points = 200;
  constexpr double step = 0.15;
  const Array r = 1e-9 * (step * Array::LinSpaced(points, 0, points - 1)).exp();
  const Matrix values = r.pow(l + 1).matrix().asDiagonal() * radial_values(shells, r.square());
  const double charge = basis.nuclear_charge(atom);
  const Matrix hamiltonian = kinetic - charge * step * values.transpose() * values;
  const Matrix combinations = canonical_orthogonalizer(overlap, 1e-7);
  const double level = diagonalize(combinations.transpose() * hamiltonian * combinations).values[0];
  return -2 * level * std::pow((l + 1) / charge, 2);
}

/// The limits lie under every all-electron basis of the Basis Set Exchange. Those contracted for a
/// relativistic Hamiltonian lose 1s binding as (Z/c)^2, down to 0.53, but keep their 2p. Some valence bases
/// have s functions tight enough for a 1s, and only their 2p gives them away.
bool holds_core(const Basis& basis, int atom) {
  constexpr double speed_of_light = 137;
  constexpr int neon = 10;
  constexpr int krypton = 36;
  const int element = basis.molecule()[atom].element;
  const double least_1s = std::max(0.8 * (1 - std::pow(element / speed_of_light, 2)), 0.45);
  const double least_2p = element > krypton ? 0.9 : 0.7;
  return share_of_binding(basis, atom, 0).value_or(0) > least_1s &&
         (element <= neon || share_of_binding(basis, atom, 1).value_or(1) > least_2p);
}

/// Lanthanides and actinides may also keep their open f shell in the core.
bool is_closed_core(int core, int element) {
  static const std::set closed{0, 2, 10, 18, 28, 36, 46, 54, 60, 68, 78, 86, 92};
  return closed.contains(core) || (element >= 57 && element <= 71 && core > 46 && core < 60) ||
         (element >= 89 && element <= 103 && core > 78 && core < 92);
}

/// A potential that is finite at the nucleus, as ccECP and BFD are, shows the charge that it was made for:
/// its local part has pairs q exp(-a r^2) / r and q a r exp(-b r^2), whose q add up to that charge.
std::optional<int> cancelled_charge(const Pseudopotential& potential) {
  double charge = 0;
  for (const auto& pole : potential.terms) {
    if (pole.l >= 0 || pole.power != 1 || pole.coefficient == 0) continue;
    const auto is_partner = [&](const Pseudopotential::Term& slope) {
      return slope.l < 0 && slope.power == 3 &&
             std::abs(slope.coefficient / (pole.coefficient * pole.exponent) - 1) < 1e-4;
    };
    if (std::none_of(potential.terms.begin(), potential.terms.end(), is_partner)) return {};
    charge += pole.coefficient;
  }
  if (charge < 0.5 || charge > last_element || std::abs(charge - std::round(charge)) > 1e-6) return {};
  return std::lround(charge);
}

void check_count(const Pseudopotential& potential, int element) {
  const int core = potential.core_electrons;
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("the pseudopotential of {} is said to replace {} electrons, {}",
                                 element_symbol(element), core, cause));
  };
  if (core == element) refuse("which leaves the atom none");
  if (!is_closed_core(core, element)) refuse("which are not a core of closed shells");
  if (core > 0 && potential.terms.empty()) refuse("but has no terms");
  if (const auto charge = cancelled_charge(potential); charge && *charge != element - core)
    refuse(fmt::format("but its terms were made for {}", element - *charge));
}

}  // namespace

void check_cores(const Basis& basis) {
  constexpr int lithium = 3;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    const Atom& atom = basis.molecule()[a];
    if (atom.ghost) continue;
    const Pseudopotential& potential = basis.pseudopotential(a);
    check_count(potential, atom.element);
    if (atom.element < lithium || potential.core_electrons > 0 || holds_core(basis, a)) continue;
    throw InputError(
        fmt::format("the basis has no core functions for {}: it needs a pseudopotential, and {}",
                    element_symbol(atom.element),
                    potential.terms.empty() ? "its file has none" : "its own replaces no electrons"));
  }
}

}  // namespace orthofit::inline orbitals
