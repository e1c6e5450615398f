// For each l the functions are r^l exp(-zeta r), with zeta in a geometric series.
//
// An occupied l runs from well inside the cusp to the tail of a weakly bound orbital or an anion, and one s
// function sits on the cusp. Higher l only polarise, so they cover the valence.
#include "orbitals/slater_bases.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace orthofit::inline orbitals {
namespace {

struct Size {
  double ratio;                    ///< Of the occupied series.
  std::array<double, 3> tightest;  ///< Of s, p and d, in units of the nuclear charge.
  double widest;
  double polar_ratio;
  /// For each l above the occupied ones, the ends of its series in units of the valence's tail and exponent.
  std::vector<std::array<double, 2>> polarization;
};

/// A rough exponent of the outermost orbitals: it rises along each row of the periodic table.
double valence_exponent(int element) {
  if (element <= 2) return 0.5 + 0.6 * element;
  if (element <= 10) return 0.65 + 0.27 * (element - 3);
  if (element <= 18) return 0.65 + 0.18 * (element - 11);
  return element <= 30 ? 0.6 + 0.05 * (element - 19) : 0.95 + 0.17 * (element - 31);
}

}  // namespace

bool is_slater_basis(std::string_view name) { return name == "slater-medium" || name == "slater-large"; }

std::vector<Shell> slater_shells(std::string_view name, int element) {
  const Size size = name == "slater-large"
                        ? Size{1.35,
                               {std::pow(1.35, 5), 3.6, 1.5},
                               0.55,
                               1.45,
                               {{1, 7}, {1.3, 4.5}, {1.7, 3.3}, {2.3, 2.5}}}
                        : Size{1.55, {1.55 * 1.55, 1.4, 0.8}, 0.9, 1.7, {{1.3, 3}, {1.9, 1.8}}};
  const double valence = valence_exponent(element);
  // Atoms of the s block use p orbitals in their bonds as if they were occupied.
  const int occupied = static_cast<int>(element > 2) + static_cast<int>(element > 20);
  std::vector<Shell> shells;
  const auto add_series = [&](int l, double first, double last, double ratio) {
    for (int k = 0; k <= std::max(std::lround(std::log(last / first) / std::log(ratio)), 0L); ++k)
      shells.push_back(
          {.l = l, .exponents = {first * std::pow(ratio, k)}, .coefficients = {1}, .slater_n = l + 1});
  };
  for (int l = 0; l <= occupied; ++l)
    add_series(l, element * size.tightest.at(l), std::min(size.widest, 0.55 * valence), 1 / size.ratio);
  for (int l = occupied + 1; l <= std::min(occupied + static_cast<int>(size.polarization.size()), 5); ++l) {
    const auto [low, high] = size.polarization[l - occupied - 1];
    add_series(l, low * (0.5 + valence / 4), high * valence, size.polar_ratio);
  }
  return shells;
}

}  // namespace orthofit::inline orbitals
