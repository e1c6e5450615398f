// One of the molecules that an auxiliary basis is made on, with its exact energies.
#pragma once

#include <map>

#include "study/auxiliary/fixed_fit.hpp"

namespace orthofit::inline study {

/// Of a basis on one molecule, against exact integrals.
struct MeasuredErrors {
  /// The fitted energy less the exact one, in Eh. E_K counts as negative.
  std::map<FitEnergy, double> errors;
  int functions;
  double condition;  ///< Of the metric, for functions of unit norm.
};

class Specimen {
 public:
  /// From the orbitals of a converged SCF. A basis for FitEnergy::exchange serves J too, and one for
  /// FitEnergy::coulomb has the products of the valence orbitals as a second run. All specimens draw on one
  /// budget.
  Specimen(const Basis& basis, const CalculationResult& scf, FitEnergy purpose, const Budget& budget);

  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] const FitTargets& targets() const { return targets_; }

  /// What a fit that has these energies leaves of each run of the targets, in Eh per atom.
  [[nodiscard]] Vector residuals(const Vector& energies) const;

  /// As FitTargets::integrals on rows_on(shells), but interpolated in the exponents, which must lie in their
  /// exponent_range. The first call for an element and l makes its table, so it serves one thread at a time.
  [[nodiscard]] Matrix interpolated(const ElementShells& shells) const;

  /// From the true integrals. For FitEnergy::correlation it is the error of the MP2 energy itself.
  [[nodiscard]] MeasuredErrors measure(const ElementShells& shells) const;

  /// Sets the range of exponents that the table of an element and l covers.
  void cover(int element, int l, const std::array<double, 2>& range);

 private:
  struct Table {
    double first;  ///< The logarithm of the exponent of its first node.
    Index nodes;
    Matrix values = {};  ///< The integrals of each node in a column.
    Budget::Claim memory = {};
  };

  /// These two set the exact energies.
  FitTargets occupied_targets(const CalculationResult& scf, const Budget& budget);
  FitTargets correlation_targets(const Budget& budget);

  [[nodiscard]] const Table& table(int element, int l) const;

  Context context_;
  FitEnergy purpose_;
  SplitOrbitals orbitals_;
  Vector exact_;  ///< The energy of each run.
  double correlation_ = 0;
  FitTargets targets_;
  mutable std::map<std::pair<int, int>, Table> tables_;
};

}  // namespace orthofit::inline study
