#include "terms/axial/spectrum.hpp"

#include <cmath>

namespace orthofit::inline axial {
namespace {

/// The energy in the last quarter of the first `count` terms.
double window(const Array& energies, Index count) {
  const Index width = std::min(count / 4 + 2, count);
  return energies.segment(count - width, width).sum();
}

/// The count at which the series looks most converged. Past it, the grid's aliasing makes the terms grow
/// again.
Index best_count(const Array& energies, double floor) {
  Index best = energies.size();
  for (Index count = best; count > energies.size() / 2 && window(energies, best) > floor; --count) {
    if (window(energies, count) < window(energies, best)) best = count;
  }
  return best;
}

/// The count that minimises (energy left out) + price * count, and that energy.
std::pair<int, double> cheapest_count(const Array& energies, double price) {
  std::pair<int, double> best{count_of(energies), 0};
  double tail = 0;
  for (int count = count_of(energies) - 1; count >= 0; --count) {
    tail += energies[count];
    if (tail + price * count <= best.second + price * best.first) best = {count, tail};
  }
  return best;
}

Selection select_at_price(const std::vector<Spectrum>& spectra, double price) {
  Selection selection;
  for (const Spectrum& spectrum : spectra) {
    std::vector<int>& counts = selection.cutoffs.emplace_back();
    for (const Array& energies : spectrum.energies) {
      const auto [count, omitted] = cheapest_count(energies, price);
      counts.push_back(count);
      selection.omitted += omitted;
    }
    while (!counts.empty() && counts.back() == 0) counts.pop_back();
  }
  return selection;
}

}  // namespace

Spectrum measure_spectrum(const AxialGrid& grid, const SeparableSet& set, const MatrixRef& profiles,
                          Degrees degrees, double floor) {
  const bool spherical = set.coordinates() == Coordinates::spherical;
  const Index rows = count_of(grid.rows());
  const int limit = std::min(set.max_count(), static_cast<int>(0.7 * static_cast<double>(rows)));
  Spectrum spectrum;
  int count = limit * 2 / 3;
  int quiet = 0;
  for (int l = degrees.first; l < degrees.last && (spherical || quiet < 4); ++l) {
    const auto [first, used] = grid.rows_for(l);
    Matrix coefficients;
    Array energies;
    Index kept = 0;
    for (;; count = std::min(count * 3 / 2 + 1, limit)) {
      coefficients.resize(profiles.rows(), count);
      multiply(profiles.middleCols((l - degrees.first) * rows + first, used),
               radial_table(grid, set, count, l, degrees.first), coefficients);
      // An atom is probed in order 0 alone, which stands for all 2l + 1.
      energies = (spherical ? 2 * l + 1 : 1) * coefficients.colwise().squaredNorm().transpose();
      kept = best_count(energies, floor);
      if (window(energies, kept) <= floor || count == limit) break;
    }
    spectrum.unresolved += window(energies, kept);
    spectrum.coefficients.emplace_back(coefficients.leftCols(kept));
    spectrum.energies.emplace_back(energies.head(kept));
    quiet = spectrum.energies.back().sum() < floor ? quiet + 1 : 0;
    const int needed = cheapest_count(spectrum.energies.back(), floor / 4).first;
    count = std::min(std::max(needed * 3 / 2 + 6, count * 4 / 5), limit);
  }
  if (!spherical && quiet == 0) {  // The series in l was cut short by the grid.
    for (int k = count_of(spectrum.energies) * 9 / 10; k < count_of(spectrum.energies); ++k)
      spectrum.unresolved += spectrum.energies[k].sum();
  }
  return spectrum;
}

Selection select_functions(const std::vector<Spectrum>& spectra, double budget) {
  double low = budget * 1e-7;
  double high = budget;
  while (high > 1.1 * low) {
    const double price = std::sqrt(low * high);
    (select_at_price(spectra, price).omitted <= budget ? low : high) = price;
  }
  return select_at_price(spectra, low);
}

}  // namespace orthofit::inline axial
