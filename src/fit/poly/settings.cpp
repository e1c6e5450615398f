#include "fit/poly/settings.hpp"

#include <cmath>

#include "fit/poly/field_kernels.hpp"
#include "grid/partition.hpp"
#include "orbitals/importance.hpp"
#include "orbitals/shell.hpp"

namespace orthofit {
namespace {

/// The radius outside which an atom's functions are expected to hold less than this many electrons.
std::vector<double> density_reaches(const Basis& basis, const std::vector<ModelAtom>& atoms,
                                    double electrons) {
  constexpr double step = 0.03;
  const Array r = 3 * (step * Array::LinSpaced(110, 0, 109)).exp();
  std::vector<Array> densities;  // times 4 pi
  densities.reserve(atoms.size());
  for (const ModelAtom& atom : atoms) densities.emplace_back(4 * pi * radial_density(basis, atom, r));
  const std::vector<double> amplitudes = shell_amplitudes(basis, atoms);
  for (int s = 0; s < count_of(amplitudes); ++s) {
    const Shell& shell = basis.shells()[s];
    densities[shell.atom] +=
        0.2 * (amplitudes[s] * r.pow(shell.l) * radial_values({&shell}, r.square()).array()).square();
  }
  std::vector<double> reaches;
  for (const Array& density : densities) {
    Index i = r.size() - 1;
    for (double outside = 0; i > 0 && outside < electrons; --i)
      outside += step * std::pow(r[i], 3) * density[i];
    reaches.push_back(r[i + 1]);
  }
  return reaches;
}

}  // namespace

// The rules are empirical: each is the cheapest that kept the error in the Coulomb energy well inside the
// tolerance over the molecules of benchmarks/cases.py and larger clusters. They see an atom's period and the
// range of its functions, and nothing else of it.
PolySettings choose_settings(const Basis& basis, const std::vector<ModelAtom>& atoms, double tolerance) {
  const double more = -std::log10(tolerance) - 6;  // digits beyond the default
  const double tight = std::max(more, 0.0);
  const std::vector<double> reaches = density_reaches(basis, atoms, 0.2 * std::sqrt(tolerance));
  PolySettings settings{.orbital_threshold = 2 * tolerance * std::pow(0.5, tight),
                        .multipole_threshold = 0.5 * tolerance * std::pow(0.5, tight),
                        .mesh_phase = 1.3 * std::pow(0.8, tight)};
  for (int a = 0; a < count_of(atoms); ++a) {
    const int period = period_of(basis.molecule()[a].element);
    const double reach = 1.3 * std::max(reaches[a] + 0.4 * tight, 5.5 + 0.6 * more + 0.4 * tight);
    const double degree = (period == 1 ? 8 : 10 + 1.5 * (period - 2)) * std::pow(1.28, more);
    const double angular = (29 + 5 * std::max(period - 2, 0)) * std::pow(1.25, more);
    const double spheres =
        (25 + 12 * period) * std::pow(1.25, more) * std::pow(1.15, tight) * std::cbrt(reach / (7.5 + more));
    settings.cutoffs.push_back({std::min(static_cast<int>(std::lround(degree)), max_field_degree),
                                static_cast<int>(std::min(1.3 * spheres, 280.0)), reach});
    settings.grid.push_back(
        {static_cast<int>(spheres), lebedev_degree(angular - 1e-6), 0.68 * reach, 1.15 * reach});
  }
  return settings;
}

}  // namespace orthofit
