#include "fit/poly/settings.hpp"

#include <cmath>

#include "grid/partition.hpp"
#include "orbitals/importance.hpp"
#include "orbitals/shell.hpp"
#include "support/knob.hpp"

namespace orthofit {

std::vector<double> density_reaches(const Basis& basis, const std::vector<ModelAtom>& atoms, double electrons) {
  constexpr double step = 0.03;
  const Array r = 3 * (step * Array::LinSpaced(110, 0, 109)).exp();
  std::vector<Array> densities;  // times 4 pi
  densities.reserve(atoms.size());
  for (const ModelAtom& atom : atoms) densities.emplace_back(4 * pi * radial_density(basis, atom, r));
  const std::vector<double> amplitudes = shell_amplitudes(basis, atoms);
  for (int s = 0; s < count_of(amplitudes); ++s) {
    const Shell& shell = basis.shells()[s];
    densities[shell.atom] += knob("RA", 0.2) * (amplitudes[s] * r.pow(shell.l) * radial_values({&shell}, r.square()).array()).square();
  }
  std::vector<double> reaches;
  for (const Array& density : densities) {
    Index i = r.size() - 1;
    for (double outside = 0; i > 0 && outside < electrons; --i) outside += step * std::pow(r[i], 3) * density[i];
    reaches.push_back(r[i + 1]);
  }
  return reaches;
}

PolySettings choose_settings(const Basis& basis, const std::vector<ModelAtom>& atoms, double tolerance) {
  const double digits = -std::log10(tolerance);
  const double more = digits - 6;
  const std::vector<double> reaches = density_reaches(basis, atoms, knob("RT", 0.2) * std::sqrt(tolerance));
  PolySettings settings{{}, {}, knob("OT", 0.3) * tolerance, knob("MT", 1) * tolerance};
  for (int a = 0; a < count_of(atoms); ++a) {
    const int period = period_of(basis.molecule()[a].element);
    const double reach = knob("RF", 1.2) * std::max(reaches[a], 5.5 + 0.6 * more);
    const double degree = (period == 1 ? knob("LH", 8) : knob("L", 10) + knob("LP", 1.5) * (period - 2)) * std::pow(knob("LG", 1.28), more);
    const double angular = (period == 1 ? knob("AH", 29) : knob("A", 29) + knob("AP", 5) * (period - 2)) * std::pow(knob("AG", 1.25), more);
    const double spheres = (knob("N", 50) + knob("NP", 12) * (period - 2)) * std::pow(knob("NG", 1.25), more) * std::cbrt(reach / (7.5 + more));
    settings.cutoffs.push_back({static_cast<int>(std::lround(degree)), static_cast<int>(std::min(knob("C", 1.2) * spheres, 280.0)), reach});
    settings.grid.push_back({static_cast<int>(spheres), lebedev_degree(angular), knob("SC", 0.8) * reach, knob("SR", 1.15) * reach});
  }
  return settings;
}

}  // namespace orthofit
