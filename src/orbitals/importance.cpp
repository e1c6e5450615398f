#include "orbitals/importance.hpp"

#include <cmath>

#include "orbitals/shell.hpp"

namespace orthofit::inline orbitals {

double effective_exponent(const Shell& shell) { return radial_kinetic(shell, shell) / (shell.l + 1.5); }

std::vector<double> shell_amplitudes(const Basis& basis, const std::vector<ModelAtom>& atoms) {
  std::vector<double> amplitudes;
  for (const Shell& shell : basis.shells()) {
    const ModelAtom& atom = atoms[shell.atom];
    int highest = 0;
    for (const ModelOrbital& orbital : atom) highest = std::max(highest, orbital.l);
    double tightest = 1;
    for (const ModelOrbital& orbital : atom) {
      if (orbital.l == std::min(shell.l, highest))
        tightest = std::max(tightest, orbital.kinetic / (orbital.l + 1.5));
    }
    const double valence = shell.l <= std::max(highest, 1) ? 0.7 : 0.3;
    amplitudes.push_back(valence * std::min(1.0, std::pow(tightest / effective_exponent(shell), 1.25)));
  }
  return amplitudes;
}

std::vector<double> density_radii(const Basis& basis, const std::vector<ModelAtom>& atoms, double electrons) {
  constexpr double step = 0.03;
  constexpr double occupation = 0.2;  // of a shell at its full amplitude, beyond the free atom
  int count = 110;                    // to 80 bohr
  for (const Shell& shell : basis.shells())
    count = std::max(count, static_cast<int>(std::log(1.5 / std::sqrt(effective_exponent(shell))) / step));
  const Array r = 3 * (step * Array::LinSpaced(count, 0, count - 1)).exp();
  std::vector<Array> densities;  // times 4 pi
  densities.reserve(atoms.size());
  for (const ModelAtom& atom : atoms) densities.emplace_back(4 * pi * radial_density(basis, atom, r));
  const std::vector<double> amplitudes = shell_amplitudes(basis, atoms);
  for (int s = 0; s < count_of(amplitudes); ++s) {
    const Shell& shell = basis.shells()[s];
    densities[shell.atom] +=
        occupation * (amplitudes[s] * r.pow(shell.l) * radial_values({&shell}, r.square()).array()).square();
  }
  std::vector<double> radii;
  for (const Array& density : densities) {
    Index i = r.size() - 1;
    for (double outside = 0; i > 0 && outside < electrons; --i)
      outside += step * std::pow(r[i], 3) * density[i];
    radii.push_back(r[i + 1]);
  }
  return radii;
}

}  // namespace orthofit::inline orbitals
