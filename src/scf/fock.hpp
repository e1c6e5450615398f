#pragma once

#include "fit/anchored.hpp"
#include "scf/state/blocking.hpp"
#include "scf/system.hpp"

namespace orthofit::inline scf {

struct Energy {
  double nuclear = 0;
  double one_electron = 0;
  double coulomb = 0;
  double exchange = 0;
  double xc = 0;

  [[nodiscard]] double total() const { return nuclear + one_electron + coulomb + exchange + xc; }
};

struct Fock {
  Matrices matrices;  ///< By spin channel, in the orthonormal basis.
  Energy energy;
  bool settled = true;  ///< If not, it is a cheap one, on which no SCF may end.
  int anchors = 0;      ///< So far. The energy jumps a little at each.
};

/// System::densities for any state. Of a complex density matrix, it gives the real part.
Densities densities_of(const System& system, const Blocking& blocking, const Matrices& orbitals);

class FockBuilder {
 public:
  /// Keeps references to both.
  FockBuilder(const System& system, Anchored& interaction) : system_(system), interaction_(interaction) {}

  [[nodiscard]] const System& system() const { return system_; }
  [[nodiscard]] const Terms& terms() const { return interaction_.terms(); }
  Fock build(const Densities& densities);
  /// Of a state, from its orbitals. Only the part that has its symmetry is kept.
  Fock build(const Blocking& blocking, const Matrices& orbitals);
  /// Makes the next build a settled one.
  void settle() { interaction_.settle(); }

 private:
  /// Turns the matrices of the real part of a density into those between functions of pure m.
  void add_current(const Matrices& orbitals, Fock& fock) const;

  const System& system_;
  Anchored& interaction_;
};

}  // namespace orthofit::inline scf
