// A basis of Gaussian or Slater functions on a molecule.
//
// Functions follow the order of the shells. Within a shell they follow libint2: spherical ones run m = -l ...
// l (so p is y, z, x) with unit norm; Cartesian ones run xx, xy, xz, yy, yz, zz and share the factor that
// gives x^l unit norm.
#pragma once

#include <vector>

#include "orthofit/orbitals/molecule.hpp"
#include "orthofit/support/export.hpp"

namespace orthofit {

/// A contracted Gaussian shell or, with `slater_n` above l, a Slater shell r^(n-1) exp(-zeta r) of one
/// exponent. A basis holds one kind only, and Slater shells on at most two atoms.
struct Shell {
  int atom = 0;                           ///< Index into the molecule.
  int l = 0;                              ///< Angular momentum.
  bool spherical = true;                  ///< Or else Cartesian.
  std::vector<double> exponents = {};     ///< In 1/bohr^2; for a Slater shell, zeta in 1/bohr.
  std::vector<double> coefficients = {};  ///< Of normalised primitives, as basis files list them.
  int slater_n = 0;                       ///< Zero for a Gaussian shell.

  /// The number of functions.
  [[nodiscard]] int size() const { return spherical ? 2 * l + 1 : (l + 1) * (l + 2) / 2; }
};

/// A semilocal effective core potential: a sum of terms, coefficient * r^(power - 2) exp(-exponent r^2).
struct Pseudopotential {
  /// One term, in Eh for r in bohr.
  struct Term {
    int l = -1;              ///< The angular momentum that the term acts on, or -1 for all.
    int power = 2;           ///< Of r, plus two.
    double exponent = 0;     ///< In 1/bohr^2.
    double coefficient = 0;  ///< In Eh bohr^(2 - power).
  };
  int core_electrons = 0;        ///< How many electrons it replaces.
  std::vector<Term> terms = {};  ///< Empty for an atom with all its electrons.
};

/// Atoms with their shells and pseudopotentials: an orbital basis, or an auxiliary basis for RI.
class ORTHOFIT_API Basis {
 public:
  /// Checks everything, drops zero coefficients and normalises each contraction. `pseudopotentials` is empty
  /// or has one entry for each atom.
  Basis(Molecule molecule, std::vector<Shell> shells, std::vector<Pseudopotential> pseudopotentials = {});

  /// The atoms.
  [[nodiscard]] const Molecule& molecule() const { return molecule_; }
  /// In the order given.
  [[nodiscard]] const std::vector<Shell>& shells() const { return shells_; }
  /// Without terms, if the atom has none.
  [[nodiscard]] const Pseudopotential& pseudopotential(int atom) const { return pseudopotentials_.at(atom); }

  /// The number of functions.
  [[nodiscard]] int size() const { return offsets_.back(); }
  /// The index of a shell's first function.
  [[nodiscard]] int offset(int shell) const { return offsets_[shell]; }
  /// The highest angular momentum.
  [[nodiscard]] int max_l() const;
  /// The charge that electrons see: zero for a ghost, and less the core under a pseudopotential.
  [[nodiscard]] int nuclear_charge(int atom) const;

 private:
  /// The library's own auxiliary bases may be larger than one that it is given.
  friend Basis generated_basis(Molecule molecule, std::vector<Shell> shells);
  Basis(Molecule molecule, std::vector<Shell> shells, std::vector<Pseudopotential> pseudopotentials,
        int most_functions);

  Molecule molecule_;
  std::vector<Shell> shells_;
  std::vector<Pseudopotential> pseudopotentials_;
  std::vector<int> offsets_;
};

}  // namespace orthofit
