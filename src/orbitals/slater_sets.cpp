// For each l the functions are r^l exp(-zeta r), with zeta in a geometric series.
//
// An occupied l runs from the tail of a weakly bound orbital to past the cusp, which is Z/(l + 1), and one
// member sits on the cusp. Higher l only polarise, so they cover the valence.
#include "orbitals/slater_sets.hpp"

#include <algorithm>
#include <cmath>


namespace orthofit {
namespace {

struct Size {
  double ratio;      ///< Of occupied series. The energy error falls as exp(-pi^2 / log(ratio)).
  int past_cusp;     ///< Members tighter than the cusp.
  double widest;     ///< In units of the valence exponent.
  double polar_ratio;
  std::vector<int> polarization;  ///< Members for each l above the occupied ones.
};

/// A rough exponent of the outermost orbitals: it rises along each row of the periodic table.
double valence_exponent(int element) {
  if (element <= 2) return 0.5 + 0.6 * element;
  if (element <= 10) return 0.65 + 0.27 * (element - 3);
  if (element <= 18) return 0.65 + 0.18 * (element - 11);
  return element <= 30 ? 0.6 + 0.05 * (element - 19) : 0.95 + 0.17 * (element - 31);
}

}  // namespace

bool is_slater_set(std::string_view name) { return name == "slater-medium" || name == "slater-large"; }

std::vector<Shell> slater_shells(std::string_view name, int element) {
  const Size size = name == "slater-large" ? Size{1.42, 1, 0.4, 1.5, {6, 5, 4, 3, 2}}
                                           : Size{1.7, 1, 0.6, 1.8, {3, 2, 1}};
  const double valence = valence_exponent(element);
  // Atoms of the s block use p orbitals in their bonds as if they were occupied.
  const int occupied = element <= 2 ? 0 : element <= 20 ? 1 : 2;
  std::vector<Shell> shells;
  const auto add = [&](int l, double exponent) {
    shells.push_back({.l = l, .exponents = {exponent}, .coefficients = {1}, .slater_n = l + 1});
  };
  for (int l = 0; l <= occupied; ++l) {
    const double tightest = element / (l + 1.0) * std::pow(size.ratio, size.past_cusp + l);
    const double span = std::log(tightest / (size.widest * valence));
    for (int k = 0; k <= std::lround(span / std::log(size.ratio)); ++k)
      add(l, tightest / std::pow(size.ratio, k));
  }
  for (int l = occupied + 1; l <= std::min(occupied + static_cast<int>(size.polarization.size()), 5); ++l) {
    const int count = size.polarization[l - occupied - 1];
    const double centre = (0.8 + 0.5 * valence) * (1 + 0.2 * l);
    for (int k = 0; k < count; ++k) add(l, centre * std::pow(size.polar_ratio, (count - 1) / 2.0 - k));
  }
  return shells;
}

}  // namespace orthofit
