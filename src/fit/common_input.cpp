#include "fit/common_input.hpp"

#include "orthofit/support/error.hpp"

namespace orthofit::inline fit {
namespace {

/// Of the largest entry, or of one. A host's own eigensolver may round differently on each rank.
constexpr double density_rounding = 1e-7;

}  // namespace

void require_same_input(const Team& team, const Basis& orbitals, const FitOptions& options) {
  if (team.alone()) return;
  Fingerprint molecule;
  Fingerprint basis;
  for (int a = 0; a < count_of(orbitals.molecule()); ++a) {
    const Atom& atom = orbitals.molecule()[a];
    molecule.add(atom.element, atom.position, atom.ghost);
    basis.add(orbitals.pseudopotential(a).core_electrons);
    for (const auto& [l, power, exponent, coefficient] : orbitals.pseudopotential(a).terms)
      basis.add(l, power, exponent, coefficient);
  }
  for (const Shell& shell : orbitals.shells())
    basis.add(shell.atom, shell.l, shell.spherical, shell.exponents, shell.coefficients, shell.slater_n);
  team.require_same(molecule, "their molecules");
  team.require_same(basis, "their orbital bases");
  team.require_same(Fingerprint(options.tolerance, options.convention,
                                options.set ? options.set->family() : options.family),
                    "the tolerance, the convention or the family");
}

Matrix common_density(const Team& team, const MatrixRef& density) {
  Matrix common = density;
  if (team.alone()) return common;
  team.agree({common.data(), static_cast<std::size_t>(common.size())});
  const bool close = max_abs(common - density) <= density_rounding * std::max(max_abs(common), 1.0);
  team.require_same(Fingerprint(close), "their densities");
  return common;
}

void build_in_common(const Team& team, int size, std::span<const BuildJob> coulomb,
                     std::span<const BuildJob> exchange, const FitAccess::Work& work) {
  if (team.alone()) return work(coulomb, exchange);
  team.require_same(Fingerprint(coulomb.size(), exchange.size()), "the number of their densities");
  with_other_densities(
      size, coulomb, exchange, [&](const MatrixRef& density) { return common_density(team, density); }, work);
  for (const auto jobs : {coulomb, exchange}) {
    for (const BuildJob& job : jobs) team.agree({job.result, static_cast<std::size_t>(size) * size});
  }
}

}  // namespace orthofit::inline fit
