// Atoms and diatomics: one set, spherical on the nucleus or prolate with its foci on the two nuclei.
#pragma once

#include <mutex>

#include "fit/route.hpp"
#include "terms/axial/coulomb.hpp"
#include "terms/axial/pair_integrals.hpp"
#include "terms/axial/plan.hpp"

namespace orthofit::inline axial {

class AxialRoute final : public Route {
 public:
  AxialRoute(const Basis& basis, const FitOptions& options, const RouteNeeds& needs);

  [[nodiscard]] std::string family() const override { return plan_.set->family(); }
  [[nodiscard]] long size() const override { return function_count(plan_.working.cutoffs); }
  [[nodiscard]] double expected_error() const override { return plan_.expected_error; }
  [[nodiscard]] bool fits_exchange() const override { return true; }

  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;

  [[nodiscard]] double coulomb_energy(const MatrixRef& density) const override;
  [[nodiscard]] Matrix gradient(const MatrixRef& density) const override;
  [[nodiscard]] std::vector<double> coefficients(const MatrixRef& density) const override;
  [[nodiscard]] Vector potential(const MatrixRef& density, const Matrix& points) const override;
  [[nodiscard]] double coulomb_error(const MatrixRef& density) const override;
  [[nodiscard]] double exchange_error(const MatrixRef& density) const override;

  [[nodiscard]] bool has_tensor() const override { return true; }
  void tensor(long first, long count, double* out) const override;

  [[nodiscard]] std::pair<double, double> spare_memory() const override;

 private:
  /// Makes the integrals, if they fit the memory and the iterations of an SCF would repay them.
  void keep_integrals();
  [[nodiscard]] double spare_bytes() const;
  [[nodiscard]] AxialCoefficients project(const MatrixRef& density) const;
  /// The size of entries that are taken for rounding noise in the density.
  [[nodiscard]] double negligible(const Matrix& density) const;
  [[nodiscard]] PlaneTable combine(const std::vector<Matrix>& combinations) const;
  [[nodiscard]] const std::vector<Channel>& reference_channels() const;
  /// An energy of one density, from a grid and the channels on it.
  using EnergyOn = std::function<double(const AxialGrid&, const std::vector<Channel>&)>;
  /// The error of the working energy. `total` is the density in the frame, with both spins.
  [[nodiscard]] double estimate(double working, const EnergyOn& energy_on, const Matrix& total) const;
  /// Whether the density has far more of some shell than the plan allowed for.
  [[nodiscard]] bool outgrows_plan(const Matrix& total) const;

  FitOptions options_;
  AxialFunctions functions_;
  AxialPlan plan_;
  PlaneTable table_;
  std::size_t exchange_memory_;
  std::optional<PairIntegrals> integrals_;
  double integral_bytes_ = 0;
  mutable std::once_flag reference_made_;
  mutable std::vector<Channel> reference_channels_;
};

}  // namespace orthofit::inline axial
