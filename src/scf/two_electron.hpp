// The builder of J and K that the user chose, with the grid of a functional, inside one memory cap.
#pragma once

#include "orthofit/fit/iterative_fit.hpp"
#include "scf/calculation.hpp"
#include "scf/mixed_build.hpp"

namespace orthofit::inline scf {

class TwoElectron {
 public:
  /// `functional` is null for Hartree-Fock. `tolerance` replaces that of the options. In a refinement,
  /// `density` is the total that it is for.
  TwoElectron(const System& system, const CalculationOptions& options, const Functional* functional,
              double tolerance, const Matrix* density);

  [[nodiscard]] FockBuilder fock_builder() const {
    return {system_, *builder_, kohn_sham_.get(), long_range_iterations_.get()};
  }
  /// Exact integrals may take over K in the course of the iterations.
  [[nodiscard]] FitSummary summary() const;

  /// Of the energy of the last build, in Eh, measured; nothing for standard RI.
  [[nodiscard]] std::optional<double> error() const;

  /// J and K of any matrices. Unlike the builds of the iterations, they are linear and leave no trace.
  [[nodiscard]] MixedBuild respond(const Matrices& for_coulomb, const Matrices& for_exchange) const;

  /// Null for Hartree-Fock.
  [[nodiscard]] const KohnSham* kohn_sham() const { return kohn_sham_.get(); }
  /// A range-separated functional has about half of its long-range share at the size of a valence shell.
  [[nodiscard]] double exchange_share() const { return mix_.whole + mix_.long_range / 2; }

 private:
  void make_fit(const CalculationOptions& options, const FitOptions& fit, const RouteNeeds& needs);
  void make_baseline(const CalculationOptions& options, Resources resources);

  const System& system_;
  ExchangeMix mix_;
  FitSummary summary_;
  std::unique_ptr<IterationBuilder> builder_;
  std::shared_ptr<const CoulombBuilder> linear_;
  std::shared_ptr<const CoulombBuilder> long_range_;
  std::unique_ptr<IterationBuilder> long_range_iterations_;
  double long_range_error_ = 0;
  const IterativeFit* fit_ = nullptr;  ///< Inside `builder_`, unless that is a baseline.
  std::unique_ptr<KohnSham> kohn_sham_;
};

/// What the SCF's own matrices take, with the program around them.
double scf_bytes(const Basis& basis, const Occupation& occupation);

}  // namespace orthofit::inline scf
