// The builder of J and K that the user chose, with the grid of a functional, inside one memory cap.
#pragma once

#include "scf/calculation.hpp"
#include "scf/xc/kohn_sham.hpp"

namespace orthofit {

class TwoElectron {
 public:
  /// `functional` is null for Hartree-Fock. `tolerance` replaces that of the options. In a refinement,
  /// `density` is the total that it is for.
  TwoElectron(const System& system, const CalculationOptions& options, const Functional* functional,
              double tolerance, const Matrix* density);

  [[nodiscard]] FockBuilder fock_builder() const { return {system_, *builder_, kohn_sham_.get()}; }
  [[nodiscard]] FitSummary summary() const;

  /// Of the fit, in Eh, measured on these densities; nothing for standard RI.
  [[nodiscard]] std::optional<double> error(const Matrices& densities, const Energy& energy) const;

 private:
  const System& system_;
  FitKind kind_;
  double exchange_share_;
  std::unique_ptr<CoulombBuilder> builder_;
  const CoulombFit* fit_ = nullptr;
  const PolyRoute* polyatomic_ = nullptr;
  std::unique_ptr<KohnSham> kohn_sham_;
};

/// What the SCF's own matrices take, with the program around them.
double scf_bytes(const Basis& basis, const Occupation& occupation);

}  // namespace orthofit
