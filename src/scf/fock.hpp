#pragma once

#include "scf/iteration_builder.hpp"
#include "scf/system.hpp"
#include "scf/xc/kohn_sham.hpp"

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
  bool settled = true;  ///< If not, J is a cheap one, on which no SCF may end.
  int anchors = 0;      ///< So far. The energy jumps a little at each.
};

class FockBuilder {
 public:
  /// `kohn_sham` is null for Hartree-Fock, and `long_range` without range separation.
  FockBuilder(const System& system, IterationBuilder& builder, const KohnSham* kohn_sham,
              IterationBuilder* long_range = nullptr);

  [[nodiscard]] const System& system() const { return system_; }

  Fock build(const Matrices& densities);

  /// Makes the next build a settled one.
  void settle() { builder_.settle(); }
  [[nodiscard]] int anchors() const { return builder_.anchors(); }

  /// Spent on J and K so far.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  const System& system_;
  IterationBuilder& builder_;
  const KohnSham* kohn_sham_;
  IterationBuilder* long_range_;
  double seconds_ = 0;
};

}  // namespace orthofit::inline scf
