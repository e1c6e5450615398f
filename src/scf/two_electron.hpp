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
  [[nodiscard]] const FitSummary& summary() const { return summary_; }

  /// Of the energy of the last build, in Eh, measured; nothing for standard RI.
  [[nodiscard]] std::optional<double> error() const { return measure_(); }

  struct Response {
    Matrices coulomb;
    Matrices exchange;  ///< Times the method's share of it.
  };
  /// J and K of any matrices. Unlike the builds of the iterations, they are linear and leave no trace.
  [[nodiscard]] Response respond(const Matrices& for_coulomb, const Matrices& for_exchange) const;

  /// Null for Hartree-Fock.
  [[nodiscard]] const KohnSham* kohn_sham() const { return kohn_sham_.get(); }
  [[nodiscard]] double exchange_share() const {
    return kohn_sham_ ? kohn_sham_->functional().exact_exchange() : 1;
  }

 private:
  void make_builder(const CalculationOptions& options, const FitOptions& fit, const RouteNeeds& needs,
                    double exchange_share);

  const System& system_;
  FitSummary summary_;
  std::unique_ptr<IterationBuilder> builder_;
  std::shared_ptr<const CoulombBuilder> linear_;
  std::function<std::optional<double>()> measure_;
  std::unique_ptr<KohnSham> kohn_sham_;
};

/// What the SCF's own matrices take, with the program around them.
double scf_bytes(const Basis& basis, const Occupation& occupation);

}  // namespace orthofit
