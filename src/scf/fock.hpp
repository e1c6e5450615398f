#pragma once

#include "orthofit/integrals/builder.hpp"
#include "scf/system.hpp"

namespace orthofit {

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
};

class KohnSham;

class FockBuilder {
 public:
  /// `kohn_sham` is null for Hartree-Fock.
  FockBuilder(const System& system, const CoulombBuilder& builder, const KohnSham* kohn_sham);

  [[nodiscard]] const System& system() const { return system_; }

  Fock build(const Matrices& densities);

  /// Spent on J and K so far.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  void update_coulomb_and_exchange(const Matrices& densities);

  const System& system_;
  const CoulombBuilder& builder_;
  const KohnSham* kohn_sham_;
  double exchange_share_;
  Matrices densities_;  ///< That the matrices below belong to.
  Matrices coulomb_;    ///< Empty if the grid gives it.
  Matrices exchange_;
  int increments_ = 0;
  double seconds_ = 0;
};

}  // namespace orthofit
