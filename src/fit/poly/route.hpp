// Three atoms and more: J from a Slater-adapted set on each atom, K from exact integrals.
#pragma once

#include <mutex>

#include "fit/poly/level.hpp"
#include "fit/route.hpp"

namespace orthofit {

class PolyRoute final : public Route {
 public:
  PolyRoute(const Basis& basis, const FitOptions& options, const RouteNeeds& needs);

  [[nodiscard]] std::string family() const override { return "slater"; }
  [[nodiscard]] long size() const override { return level_->fit().size(); }
  [[nodiscard]] double expected_error() const override;
  [[nodiscard]] bool fits_exchange() const override { return false; }

  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;

  [[nodiscard]] double coulomb_energy(const MatrixRef& density) const override;
  [[nodiscard]] Matrix gradient(const MatrixRef& density) const override;
  [[nodiscard]] std::vector<double> coefficients(const MatrixRef& density) const override;
  [[nodiscard]] Vector potential(const MatrixRef& density, const Matrix& points) const override;
  [[nodiscard]] double coulomb_error(const MatrixRef& density) const override;
  [[nodiscard]] double exchange_error(const MatrixRef& /*density*/) const override { return 0; }

  /// For callers that share the passes over the grid.
  [[nodiscard]] const PolyLevel& level() const { return *level_; }
  [[nodiscard]] const Promolecule& promolecule() const { return *promolecule_; }
  /// coulomb_error, where the energy is at hand.
  [[nodiscard]] double error_of(const MatrixRef& density, double energy) const;

 private:
  [[nodiscard]] const CoulombBuilder& exchange_builder() const;

  Basis basis_;
  FitOptions options_;
  PolySettings reference_settings_;
  std::unique_ptr<const Promolecule> promolecule_;
  std::unique_ptr<PolyLevel> level_;
  double spare_memory_ = 0;
  mutable std::once_flag exchange_made_;
  mutable std::unique_ptr<const CoulombBuilder> exchange_;
};

}  // namespace orthofit
