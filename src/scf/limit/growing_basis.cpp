// An occupied l has a series from inside the cusp to the tail. Its first few functions raise the power of r,
// and the rest keep it while the exponents fall geometrically. A higher power makes a function narrower, so
// the series can be denser before rounding hides its combinations. Higher l only polarise, and cover the
// valence.
#include "scf/limit/growing_basis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "orbitals/elements.hpp"
#include "orbitals/slater_bases.hpp"
#include "orthofit/support/error.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline limit {
namespace {

constexpr int radon = 86;

Shell slater_shell(int l, int n, double exponent) {
  return {.l = l, .exponents = {exponent}, .coefficients = {1}, .slater_n = n};
}

void add_occupied(int element, int l, int level, std::vector<Shell>& shells) {
  // The orbitals of a heavy atom have more nodes, and the same error is a smaller share of their energy.
  const double fineness = level + std::max(0.5 * std::log(element / 10.0), -0.3);
  const double ratio = std::exp(1 / (2.6 + 1.05 * fineness));
  const int power = l + 1 + std::clamp(static_cast<int>(3 * fineness - 1.5), 1, 12);
  const double farthest = 5 * std::pow(1.4, level);  // bohr, of the peak of a function
  double exponent = 3.5 * element / (1 + 0.5 * l);
  for (int n = l + 1;; n = std::min(n + 1, power)) {
    shells.push_back(slater_shell(l, n, exponent));
    if (n > farthest * exponent) return;
    exponent /= n < power ? std::pow(ratio, 0.35) : ratio;
  }
}

/// Whether it belongs to the s, d or f block, whose valence reaches far.
bool is_soft(int element) {
  const auto own = electrons_by_l(element);
  const bool noble = own[0] % 2 == 0 && electrons_by_l(element + 1)[0] > own[0];
  return element > 2 && own[1] % 6 == 0 && !noble;
}

/// `step` counts the l above the occupied ones, from zero.
void add_polarization(int element, int l, int step, int level, bool alone, std::vector<Shell>& shells) {
  const double compact = 1.2 * std::pow(element, 0.45);  // About the exponent of the outermost closed shell
  const double tightest = (alone ? 2 : 1) * 2.4 * compact * std::pow(1.35, level) / std::pow(step + 1, 0.5);
  const double widest =
      (l + 1) / ((is_soft(element) ? 3.6 : 2.6) * std::pow(1.22, level) / std::pow(step + 1, 0.15));
  const double density = 1.7 + 0.5 * level;
  const int count = std::max(static_cast<int>(std::ceil(density * std::log(tightest / widest))), 1);
  for (int k = 0; k <= count; ++k)
    shells.push_back(slater_shell(l, l + 1, tightest * std::pow(widest / tightest, 1.0 * k / count)));
}

}  // namespace

Basis growing_basis(const Molecule& molecule, int level, AtomNeeds needs) {
  if (molecule.size() > 2) {
    throw InputError(fmt::format(
        "slater-limit serves atoms and diatomics only, and this molecule has {} atoms", molecule.size()));
  }
  std::vector<Shell> all;
  for (int a = 0; a < count_of(molecule); ++a) {
    const int element = molecule[a].element;
    if (element > radon)
      throw InputError(fmt::format("slater-limit serves H to Rn, and not {}", element_symbol(element)));
    // Atoms of the s block use p orbitals in their bonds as if they were occupied.
    const int occupied = std::max(
        static_cast<int>(element > 2) + static_cast<int>(element > 20) + static_cast<int>(element > 56),
        needs.occupied_l);
    const int highest = needs.spherical ? occupied : occupied + (level == 0 ? 2 : 3 + level);
    std::vector<Shell> shells;
    for (int l = 0; l <= occupied; ++l) add_occupied(element, l, level, shells);
    for (int l = occupied + 1; l <= std::min(highest, max_slater_l); ++l)
      add_polarization(element, l, l - occupied - 1, level, molecule.size() == 1, shells);
    for (Shell& shell : shells) shell.atom = a;
    all.insert(all.end(), shells.begin(), shells.end());
  }
  return {molecule, std::move(all)};
}

}  // namespace orthofit::inline limit
