#include "scf/guess.hpp"

#include "orbitals/model_atom.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline scf {
namespace {

/// Rounding would decide how degenerate orbitals mix, and with that which state an open shell finds. This
/// sorts them by the angular functions that they use instead, m = 0 first.
void split_degenerate(const System& system, EigenSystem& levels) {
  Vector labels(system.basis.size());
  for (int s = 0; s < count_of(system.basis.shells()); ++s) {
    const Shell& shell = system.basis.shells()[s];
    for (int f = 0; f < shell.size(); ++f)
      labels[system.basis.offset(s) + f] = shell.spherical ? std::abs(f - shell.l - 0.3) : std::sqrt(f);
  }
  for (Index first = 0, last = 1; first < system.occupation.electrons[0]; first = last++) {
    while (last < levels.values.size() && levels.values[last] - levels.values[last - 1] < 1e-9) ++last;
    if (last - first == 1) continue;
    auto group = levels.vectors.middleCols(first, last - first);
    const Matrix orbitals = system.orthogonalizer * group;
    group = group * diagonalize(orbitals.transpose() * labels.asDiagonal() * orbitals).vectors;
  }
}

}  // namespace

Matrix atomic_fock(FockBuilder& builder) {
  const System& system = builder.system();
  const Density spin(model_density(system.basis, system.context.atoms()) / 2);
  return builder.build(Densities::of_spins(std::vector(system.occupation.channels(), spin))).matrices[0];
}

Matrices orbitals_of(const System& system, const Matrix& fock) {
  EigenSystem levels = diagonalize(fock);
  split_degenerate(system, levels);
  Matrices orbitals(system.occupation.manifolds(), levels.vectors);
  return orbitals;
}

Matrices carried_guess(const System& system, const Matrices& occupied, const Matrix& overlap) {
  if (count_of(occupied) != system.occupation.manifolds())
    throw InputError("the starting orbitals are of another spin state");
  Matrices orbitals;
  for (int manifold = 0; manifold < count_of(occupied); ++manifold) {
    if (occupied[manifold].cols() != system.occupation.electrons.at(manifold))
      throw InputError("the starting orbitals are of another charge");
    Matrix moved = system.orthogonalizer.transpose() * (overlap * occupied[manifold]);
    // A triangular factor keeps the closed shells apart from the open ones.
    Matrix factor = moved.transpose() * moved;
    if (factor.size() > 0 && !invert_cholesky_factor(factor))
      throw Error("the starting orbitals are linearly dependent at this geometry");
    moved = moved * factor.transpose();
    Matrix& all = orbitals.emplace_back(diagonalize(-moved * moved.transpose()).vectors);
    all.leftCols(moved.cols()) = moved;
  }
  return orbitals;
}

}  // namespace orthofit::inline scf
