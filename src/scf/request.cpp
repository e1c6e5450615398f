// What the method, the multiplicity and a configuration ask for together.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "orthofit/support/error.hpp"
#include "scf/calculation.hpp"
#include "support/strings.hpp"

namespace orthofit::inline scf {
namespace {

/// Fractions add up to a whole number within this.
constexpr double rounding_of_fractions = 1e-8;

Orbitals orbitals_for(const Basis& basis, const CalculationOptions& options) {
  if (!options.pure) return Orbitals::real;
  if (basis.molecule().size() > 2)
    throw InputError("--symmetry pure needs an atom or a diatomic, whose orbitals have an m");
  if (Symmetry(basis, options.field).in_cross_field())
    throw InputError("--symmetry pure needs a field along the bond, since any other mixes m");
  if (options.stability == Stability::follow)
    throw InputError("--stability follow gives up the symmetry that --symmetry pure keeps");
  const bool by_axis = basis.molecule().size() == 1 && !options.occupy.empty() &&
                       is_axial_name(options.occupy.counts.front().first);
  return by_axis ? Orbitals::pure_by_axis : Orbitals::pure;
}

Occupation average_of(const Basis& basis, const CalculationOptions& options, Orbitals orbitals) {
  for (const auto& [asked, flag] : {std::pair(!options.field.isZero(0), "--field"),
                                    {options.polarizability, "--polarizability"},
                                    {options.stability == Stability::check, "--stability check"},
                                    {options.stability == Stability::follow, "--stability follow"},
                                    {options.mp2, "--mp2"},
                                    {options.hamiltonian, "--fcidump"}}) {
    if (asked)
      throw InputError(fmt::format("{} needs whole electrons, and --occupy asks for an average", flag));
  }
  const Symmetry symmetry(basis, options.field, orbitals);
  Occupation occupation{.fractions = std::vector<SpinFractions>(symmetry.species().size())};
  for (const auto& [name, counts] : options.occupy.counts) {
    const int s = symmetry.species_named(name);
    occupation.fractions[s] = counts;
    const SpinCounts used = orbitals_in_use(counts, symmetry.species()[s].degeneracy);
    occupation.electrons = {occupation.electrons[0] + used[0], occupation.electrons[1] + used[1]};
  }
  return occupation;
}

void check_correlation(const CalculationOptions& options, const Occupation& occupation) {
  if (!options.mp2 && !options.hamiltonian) {
    if (options.frozen > 0) throw InputError("--frozen needs --mp2 or --fcidump");
    return;
  }
  if (!is_hartree_fock(options.method)) {
    throw InputError(fmt::format("{} needs Hartree-Fock orbitals, not those of {}",
                                 options.mp2 ? "--mp2" : "--fcidump", options.method));
  }
  if (options.mp2 && occupation.reference == Reference::restricted_open)
    throw InputError("--mp2 takes a closed shell or an unrestricted one; use --method uhf");
  if (options.hamiltonian && occupation.reference == Reference::unrestricted)
    throw InputError("--fcidump needs one set of orbitals for both spins; use --method rohf");
  if (options.hamiltonian && options.kind != FitKind::orthonormal)
    throw InputError("--fcidump needs --fit auto");
  if (options.frozen > occupation.electrons[1]) {
    throw InputError(fmt::format("--frozen {}: only {} orbitals hold an electron of each spin",
                                 options.frozen, occupation.electrons[1]));
  }
}

}  // namespace

bool is_hartree_fock(const std::string& method) {
  const std::string name = lowercase(method);
  return name == "hf" || name == "rohf" || name == "uhf";
}

Occupation requested_occupation(const Basis& basis, const CalculationOptions& options) {
  const std::string method = lowercase(options.method);
  const Reference open = method == "rohf" ? Reference::restricted_open : Reference::unrestricted;
  if (options.unrestricted && method == "rohf") throw InputError("--unrestricted contradicts --method rohf");
  const Orbitals orbitals = orbitals_for(basis, options);
  std::optional<int> multiplicity = options.multiplicity;
  if (!options.occupy.empty()) {
    if (basis.molecule().size() > 2)
      throw InputError("--occupy needs an atom or a diatomic, whose orbitals have such symmetries");
    const auto [alpha, beta] = electrons_in(options.occupy);
    const long electrons = electron_count(basis) - options.charge;
    if (std::abs(alpha + beta - static_cast<double>(electrons)) > rounding_of_fractions) {
      throw InputError(fmt::format("--occupy places {:.10g} electrons, but at charge {} there are {}",
                                   alpha + beta, options.charge, electrons));
    }
    const double implied = alpha - beta + 1;
    if (multiplicity && std::abs(*multiplicity - implied) > rounding_of_fractions)
      throw InputError(fmt::format("--occupy implies multiplicity {:g}, not {}", implied, *multiplicity));
    multiplicity = std::lround(implied);
  }
  const bool averaged = options.occupy.averaged && electron_count(basis) > options.charge;
  Occupation occupation = averaged ? average_of(basis, options, orbitals)
                                   : make_occupation(basis, options.charge, multiplicity, open);
  occupation.orbitals = orbitals;
  if (method == "uhf" || options.unrestricted) occupation.reference = open;
  for (const auto& [name, counts] : options.occupy.counts) {
    if (counts[0] != counts[1]) occupation.reference = open;
  }
  check_correlation(options, occupation);
  return occupation;
}

}  // namespace orthofit::inline scf
