#include "integrals/pseudopotential/panels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/linalg.hpp"

namespace orthofit::inline pseudopotential {
namespace {

/// In Eh, for a matrix element.
constexpr double negligible = 1e-15;
/// The rule integrates exp(-y^2), times the polynomials of two h functions, to rounding over this length of
/// y.
constexpr double resolved_width = 6;
/// No primitive reaches beyond this multiple of 1/sqrt(exponent).
constexpr double reach = 10;

/// The size of a term on a panel. The orbitals cannot gather at a pole, so that is capped.
double size_of(const Pseudopotential::Term& term, const Panel& panel) {
  const double r = term.power < 2 ? std::max(panel.from, panel.to / panel_points) : panel.to;
  return std::abs(term.coefficient) *
         std::exp((term.power - 2) * std::log(r) - term.exponent * panel.from * panel.from);
}

/// The norm of the part of a primitive that lies between the spheres of a panel, roughly and from above.
double size_of(const RadialPeak& peak, const Panel& panel) {
  const double gap = std::max({panel.from - peak.distance, peak.distance - panel.to, 0.0});
  const double y = peak.exponent * gap * gap;
  return peak.coefficient * std::exp(0.5 * (peak.l + 1) * std::log1p(2 * y) - y);
}

}  // namespace

std::vector<Panel> radial_panels(const std::vector<Pseudopotential::Term>& terms,
                                 const std::vector<RadialPeak>& peaks) {
  std::vector<Panel> open{{0, 0, std::vector<int>(peaks.size())}};
  std::iota(open[0].peaks.begin(), open[0].peaks.end(), 0);
  for (const RadialPeak& peak : peaks)
    open[0].to = std::max(open[0].to, peak.distance + reach / std::sqrt(peak.exponent));

  std::vector<Panel> panels;
  while (!open.empty()) {
    Panel panel = std::move(open.back());
    open.pop_back();
    double potential = 0;
    double tightest_term = 0;
    for (const auto& term : terms) {
      const double size = size_of(term, panel);
      potential += size;
      if (size > negligible) tightest_term = std::max(tightest_term, term.exponent);
    }
    std::erase_if(panel.peaks, [&](int p) { return potential * size_of(peaks[p], panel) < negligible; });
    if (tightest_term == 0 || panel.peaks.empty()) continue;
    double tightest_peak = 0;
    for (const int p : panel.peaks) tightest_peak = std::max(tightest_peak, peaks[p].exponent);
    if ((panel.to - panel.from) * std::sqrt(tightest_term + 2 * tightest_peak) <= resolved_width) {
      panels.push_back(std::move(panel));
      continue;
    }
    const double middle = (panel.from + panel.to) / 2;
    open.push_back({middle, panel.to, panel.peaks});
    open.push_back({panel.from, middle, std::move(panel.peaks)});
  }
  return panels;
}

}  // namespace orthofit::inline pseudopotential
