// The errors of builders in MP2, all on the orbitals of one SCF.
#pragma once

#include "integrals/baselines/ri.hpp"
#include "study/auxiliary/advice.hpp"

namespace orthofit::inline study {

class CorrelationJudge {
 public:
  /// Takes the reference from exact integrals. Throws a MemoryError if they do not fit.
  CorrelationJudge(const Context& context, const CalculationResult& scf);

  /// The MP2 correlation energy of the reference.
  [[nodiscard]] double reference() const { return reference_; }

  /// The builder's energy less the reference's.
  [[nodiscard]] double error(const RiBuilder& builder) const;
  /// The same for a basis that suits a LadderFit. Appends the shell that would help it most.
  [[nodiscard]] double error(const Basis& auxiliary, std::vector<Advice>& advice);

 private:
  Context context_;
  SplitOrbitals orbitals_;
  double reference_;
  std::optional<Adviser> adviser_;
};

}  // namespace orthofit::inline study
