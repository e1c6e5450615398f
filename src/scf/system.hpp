// What stays fixed during an SCF, and the orbitals that change.
#pragma once

#include <array>
#include <optional>

#include "context/context.hpp"
#include "scf/state/occupations.hpp"
#include "scf/state/symmetry.hpp"

namespace orthofit::inline scf {

enum class Reference { restricted, unrestricted, restricted_open };

struct Occupation {
  Reference reference = Reference::restricted;
  std::array<int, 2> electrons = {};          ///< Alpha and beta. In an average, the orbitals that hold some.
  std::vector<SpinFractions> fractions = {};  ///< In an average, the electrons of each species.
  Orbitals orbitals = Orbitals::real;

  [[nodiscard]] bool averaged() const { return !fractions.empty(); }
  /// The alpha and beta electrons, of an average too.
  [[nodiscard]] SpinFractions totals() const;

  /// A closed shell has one spin channel, which counts twice.
  [[nodiscard]] int channels() const { return reference == Reference::restricted ? 1 : 2; }
  [[nodiscard]] double weight() const { return 2.0 / channels(); }
  /// A manifold is the orbitals of one spin or, in a restricted calculation, those that both spins share.
  [[nodiscard]] int manifolds() const { return reference == Reference::unrestricted ? 2 : 1; }
  [[nodiscard]] int manifold_of(int channel) const { return std::min(channel, manifolds() - 1); }
};

/// Without a multiplicity, the lowest one. A singlet is restricted; `open` serves the rest.
Occupation make_occupation(const Basis& basis, int charge, std::optional<int> multiplicity, Reference open);

/// Of the neutral molecule, outside any cores.
long electron_count(const Basis& basis);

/// The sum of both spins.
inline Matrix total_density(const Matrices& densities) { return densities.front() + densities.back(); }

/// The expectation value of S^2, from orbitals in an orthonormal basis.
double spin_squared(const Occupation& occupation, const Matrices& orbitals);

struct System {
  /// In a uniform electric field, each charge q at r has the energy -q field . r.
  System(Context shared, const Occupation& electrons, const Point& uniform_field = Point::Zero());

  /// Fills in the matrices. Apart from the constructor, so that a request can be refused before this work.
  void compute_integrals();

  /// The density of each channel, from orbitals in the orthonormal basis with the occupied ones first.
  [[nodiscard]] Densities densities(const Matrices& orbitals) const;

  Context context;
  const Basis& basis;
  Occupation occupation;
  Point field;
  Symmetry symmetry;
  Matrix overlap;
  Matrix core;            ///< The one-electron Hamiltonian.
  Matrix orthogonalizer;  ///< Its columns are the orthonormal basis.
  double nuclear_energy;
  /// Every rank runs the SCF. They agree on each manifold of orbitals before anything is built from it.
  const Team team;
};

}  // namespace orthofit::inline scf
