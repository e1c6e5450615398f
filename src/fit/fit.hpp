// The fitted terms of one geometry at one tolerance. Here the number of atoms picks them.
#pragma once

#include "fit/method.hpp"
#include "terms/axial/shared_plan.hpp"
#include "terms/baseline.hpp"
#include "terms/coulomb/coulomb_term.hpp"
#include "terms/exchange/exchange_term.hpp"
#include "terms/linear_levels.hpp"

namespace orthofit::inline fit {

struct FitRequest {
  /// With the set or family that the options name.
  static FitRequest of(const FitOptions& options);

  double tolerance = 1e-6;                      ///< Eh per atom.
  std::shared_ptr<const Set> set = {};          ///< Null lets the fit choose.
  Method expected = {1, 1};                     ///< The terms that may be asked for, which share the memory.
  bool certain = false;                         ///< An SCF will ask for all of them.
  std::shared_ptr<const SharedPlan> plan = {};  ///< For a diatomic, in place of a plan of its own.
  int long_range_level = 0;                     ///< Beyond the usual one.
  /// Whether a stateless result keeps the symmetry of its density, at the price of being linear only to the
  /// fit's error.
  bool symmetric = false;
  /// On one or two atoms, whether the tolerance also covers the products of empty orbitals.
  bool correlation = false;
};

class Fit {
 public:
  /// A refinement gives the finer tolerance to plan for, which may be finer than users may ask for, and the
  /// total density that it is for.
  Fit(Context context, FitRequest request, std::optional<double> planned = {}, const Matrix& density = {});

  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] const FitRequest& request() const { return request_; }
  [[nodiscard]] double planned() const { return planned_; }

  [[nodiscard]] const CoulombTerm& coulomb() const { return *coulomb_; }
  [[nodiscard]] const Term& exchange() const { return *exchange_; }
  /// Whether that fits any density, and not only those of an SCF.
  [[nodiscard]] bool fits_any_exchange() const { return context_.atom_count() <= 2; }
  [[nodiscard]] const BaselineTerm& exact() const { return *exact_; }
  /// The error that the K of an SCF may have beyond what exchange() measures, in Eh.
  [[nodiscard]] double exchange_reserve() const;
  /// Only the last one that was asked for is kept.
  [[nodiscard]] std::shared_ptr<const Term> long_range(double omega, Exchange kind) const;

  /// Of any omega, fitted or not; zero stands for the whole K. The share sets its accuracy alone.
  [[nodiscard]] Matrix exchange_gradient(const Densities& densities, double omega, double share = 1) const;
  /// Of all terms of the method.
  [[nodiscard]] Matrix gradient(const Method& method, const Densities& densities) const;
  /// Null on one or two atoms, and for a tolerance that no ladders reach.
  [[nodiscard]] const LinearLevels* linear() const { return linear_.get(); }
  /// Of all terms of the method, or all but J, at the orbitals of each spin channel.
  [[nodiscard]] Curvature curvature(const Method& method, const Matrices& orbitals,
                                    bool with_coulomb = true) const;
  /// B of a PairSpace for these orbitals, whole.
  [[nodiscard]] Matrix pair_tensor(const Matrix& left, const Matrix& right) const;
  [[nodiscard]] Terms terms(const Method& method) const;

 private:
  void make_axial(const Matrix& density);
  void make_polyatomic();
  /// An atom of a diatomic gets no help from many neighbours, and complete ladders cost little there.
  [[nodiscard]] int long_range_level() const {
    return request_.long_range_level + (fits_any_exchange() ? 1 : 0);
  }

  Context context_;
  FitRequest request_;
  double planned_;
  Budget::Claim exact_memory_;
  std::shared_ptr<const BaselineTerm> exact_;
  std::shared_ptr<const LinearLevels> linear_;
  std::shared_ptr<const CoulombTerm> coulomb_;
  std::shared_ptr<const ExchangeTerm> exchange_;

  mutable std::mutex mutex_;
  mutable double omega_ = 0;
  mutable std::shared_ptr<const Term> long_range_;
};

}  // namespace orthofit::inline fit
