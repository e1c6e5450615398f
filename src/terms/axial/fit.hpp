// Atoms and diatomics: one set, spherical on the nucleus or prolate with its foci on the two nuclei.
#pragma once

#include <atomic>
#include <mutex>

#include "terms/axial/coulomb.hpp"
#include "terms/axial/pair_integrals.hpp"
#include "terms/axial/plan.hpp"
#include "terms/coulomb/coulomb_term.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline axial {

/// J and K from sets alone.
class SetFit : public CoulombTerm {
 public:
  SetFit(const Context& context, double tolerance) : CoulombTerm(context), tolerance_(tolerance) {}

  [[nodiscard]] Matrix gradient(const Densities& densities) const final;

  [[nodiscard]] virtual Matrix exchange(const Matrix& lab_density) const = 0;
  /// Of tr(D^T K(D))/2.
  [[nodiscard]] virtual double exchange_error(const Matrix& lab_density) const = 0;

 protected:
  /// Refuses functions that the tensor lacks.
  void check_block(long first, long count) const;

 private:
  double tolerance_;
};

class AxialFit final : public SetFit {
 public:
  /// The plan is for the request. It keeps four-index integrals where they repay the iterations of an SCF: at
  /// once with `many_exchanges`, and otherwise when K is asked for again.
  AxialFit(const Context& context, AxialRequest request, AxialFunctions functions, AxialPlan plan,
           bool many_exchanges);

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  [[nodiscard]] double error(const Densities& densities) const override;
  [[nodiscard]] long size() const override { return function_count(plan_.working.cutoffs); }

  [[nodiscard]] std::string family() const override { return plan_.set->family(); }
  [[nodiscard]] double expected_error() const override { return plan_.expected_error; }
  [[nodiscard]] double energy(const Density& total) const override;
  [[nodiscard]] std::vector<double> coefficients(const Density& total) const override;
  [[nodiscard]] Vector potential(const Density& total, const Matrix& points) const override;
  [[nodiscard]] std::vector<double> tensor(long first, long count) const override;

  [[nodiscard]] Matrix exchange(const Matrix& lab_density) const override;
  [[nodiscard]] double exchange_error(const Matrix& lab_density) const override;

 private:
  /// Makes the integrals, if they fit the memory and the iterations of an SCF would repay them. It decides
  /// once.
  void keep_integrals() const;
  [[nodiscard]] AxialCoefficients project(const MatrixRef& density) const;
  /// The size of entries that are taken for rounding noise in the density.
  [[nodiscard]] double negligible(const Matrix& density) const;
  [[nodiscard]] const std::vector<Channel>& reference_channels() const;
  /// An energy of one density, from a grid and the channels on it.
  using EnergyOn = std::function<double(const AxialGrid&, const std::vector<Channel>&)>;
  /// The error of the working energy. `total` is the density in the frame, with both spins.
  [[nodiscard]] double estimate(double working, const EnergyOn& energy_on, const Matrix& total) const;
  /// Whether the density has far more of some shell than the plan allowed for.
  [[nodiscard]] bool outgrows_plan(const Matrix& total) const;

  AxialRequest request_;
  AxialFunctions functions_;
  AxialPlan plan_;
  PlaneTable table_;
  std::size_t exchange_memory_;
  Budget::Claim memory_;
  mutable std::atomic<bool> exchanged_ = false;
  mutable std::atomic<bool> decided_ = false;
  mutable std::optional<PairIntegrals> kept_;
  mutable std::atomic<const PairIntegrals*> integrals_ = nullptr;  ///< Those, once they are complete.
  mutable Budget::Claim integral_memory_;
  mutable std::once_flag reference_made_;
  mutable std::vector<Channel> reference_channels_;
};

/// The K of that fit.
class AxialExchange final : public ExchangeTerm {
 public:
  AxialExchange(std::shared_ptr<const SetFit> fit, double tolerance)
      : ExchangeTerm(fit->context(), tolerance), fit_(std::move(fit)) {}

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  [[nodiscard]] double error(const Densities& densities) const override;

 private:
  std::shared_ptr<const SetFit> fit_;
};

}  // namespace orthofit::inline axial
