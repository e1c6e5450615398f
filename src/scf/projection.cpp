#include "scf/projection.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orbitals/elements.hpp"
#include "orbitals/placement.hpp"
#include "orthofit/support/error.hpp"
#include "scf/multipoles.hpp"

namespace orthofit::inline scf {
namespace {

/// A larger difference in the number of electrons means other cores, not another ion.
constexpr double most_electrons_apart = 8.5;
/// Of an occupied orbital, at least this much must survive the projection.
constexpr double least_norm = 0.05;

struct SpinShares {
  std::array<Vector, 2> occupations;
  bool has_state = true;  ///< Whether they say which orbitals each spin is in.
};

/// A file of alpha orbitals alone stands for a closed shell, or for the alpha half of an open one, unless it
/// has the molecule's electrons as it is.
SpinShares spin_shares(const System& system, const StoredOrbitals& stored) {
  if (!stored.only_alpha) return {stored.occupations};
  const Vector& shares = stored.occupations[0];
  const auto [alpha, beta] = system.occupation.electrons;
  const double found = shares.sum();
  if (std::abs(found - alpha) < 0.01 && beta > 0 && beta < alpha)
    return {{shares, shares * beta / alpha}, false};
  if (std::abs(2 * found - alpha - beta) < std::abs(found - alpha - beta)) return {{shares, shares}};
  return {stored.occupations};
}

}  // namespace

void check_stored_orbitals(const System& system, const StoredOrbitals& stored) {
  const Molecule& ours = system.basis.molecule();
  const Molecule& theirs = stored.basis.molecule();
  if (ours.size() != theirs.size())
    throw InputError(fmt::format("{}: the file has {} atoms, and the molecule {}", stored.source,
                                 theirs.size(), ours.size()));
  for (int a = 0; a < count_of(ours); ++a) {
    if (ours[a].element == theirs[a].element) continue;
    throw InputError(fmt::format("{}: atom {} is {} in the file, and {} in the molecule", stored.source,
                                 a + 1, element_symbol(theirs[a].element), element_symbol(ours[a].element)));
  }
  const std::array<Vector, 2> occupations = spin_shares(system, stored).occupations;
  const double found = occupations[0].sum() + occupations[1].sum();
  const double wanted = system.occupation.totals()[0] + system.occupation.totals()[1];
  if (std::abs(found - wanted) > most_electrons_apart) {
    throw InputError(fmt::format(
        "{}: the file has {:.0f} electrons, and the molecule {:g}; do their pseudopotentials differ?",
        stored.source, found, wanted));
  }
}

Projection project_orbitals(const System& system, const StoredOrbitals& stored) {
  const Molecule& molecule = system.basis.molecule();
  const Basis moved(molecule, stored.basis.shells());
  const Matrix turned =
      rotated_orbitals(moved, stored.coefficients, best_rotation(stored.basis.molecule(), molecule));
  const Matrix projected =
      system.orthogonalizer.transpose() * Matrix(moment_matrices(system.basis, moved, 0)[0] * turned);

  const Occupation& occupation = system.occupation;
  Matrices spins;
  const SpinShares given = spin_shares(system, stored);
  bool same_electrons = given.has_state && !occupation.averaged() && !system.symmetry.pure();
  for (int spin = 0; spin < 2; ++spin) {
    const Vector& shares = given.occupations.at(spin);
    spins.emplace_back(Matrix(projected * shares.asDiagonal()) * projected.transpose());
    same_electrons = same_electrons && std::abs(shares.sum() - occupation.electrons.at(spin)) < 0.01;
  }
  const Matrix mean = (spins[0] + spins[1]) / 2;
  Projection result;
  for (int channel = 0; channel < occupation.channels(); ++channel)
    result.densities.emplace_back(system.orthogonalizer * (mean * system.orthogonalizer.transpose()));
  for (int manifold = 0; same_electrons && manifold < occupation.manifolds(); ++manifold) {
    EigenSystem natural = diagonalize(-(occupation.manifolds() == 2 ? spins[manifold] : mean));
    const int electrons = occupation.electrons.at(manifold);
    if (electrons > 0 && -natural.values[electrons - 1] < least_norm)
      throw InputError(fmt::format("{}: this basis cannot hold the file's occupied orbitals", stored.source));
    result.orbitals.push_back(std::move(natural.vectors));
  }
  return result;
}

}  // namespace orthofit::inline scf
