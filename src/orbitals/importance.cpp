#include "orbitals/importance.hpp"

#include <cmath>

#include "orbitals/shell.hpp"

namespace orthofit {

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

}  // namespace orthofit
