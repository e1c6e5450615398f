#include "ladders/scales.hpp"

#include <algorithm>

namespace orthofit::inline ladders {
namespace {

/// Orbitals with a larger mean square radius, in bohr^2, feel the neighbours.
constexpr double least_polarisable = 0.5;

/// A ghost's functions serve the tails of its neighbours, which are about as wide as a hydrogen atom.
constexpr double ghost_scale = 0.25;

double mean_square_radius(const Basis& basis, const ModelOrbital& orbital) {
  constexpr double step = 0.15;
  const Array r = (step * Array::LinSpaced(70, -45, 24)).exp();
  const Array charges = r.cube() * radial_density(basis, {orbital}, r);
  return (charges * r.square()).sum() / charges.sum();
}

}  // namespace

Scales scales_of(const Basis& basis, int atom, const ModelAtom& orbitals) {
  Scales scales;
  for (const Shell& shell : basis.shells()) {
    if (shell.atom != atom) continue;
    const auto [widest, tightest] = std::ranges::minmax(shell.exponents);
    scales.widest = std::min(scales.widest, widest);
    scales.tightest = std::max(scales.tightest, tightest);
    scales.basis_l = std::max(scales.basis_l, shell.l);
  }
  for (const ModelOrbital& orbital : orbitals) {
    const double square = mean_square_radius(basis, orbital);
    const double exponent = kinetic_exponent(orbital);
    scales.outer = std::min(scales.outer, (2 * orbital.l + 3) / (4 * square));
    if (square > least_polarisable) scales.inner = std::max(scales.inner, exponent);
    scales.core = std::max(scales.core, exponent);
  }
  if (!std::isfinite(scales.outer))
    scales.outer = std::max(ghost_scale, scales.tightest > 0 ? scales.widest : 0);
  scales.inner = std::max(scales.inner, scales.outer);
  scales.core = std::max(scales.core, scales.inner);
  return scales;
}

}  // namespace orthofit::inline ladders
