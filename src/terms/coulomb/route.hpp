// Three atoms and more: J from a Slater-adapted set on each atom. K is fitted for the iterations of an SCF,
// and from exact integrals for any other density.
#pragma once

#include <mutex>

#include "fit/route.hpp"
#include "terms/coulomb/level.hpp"
#include "terms/exchange/setting.hpp"

namespace orthofit::inline coulomb {

class PolyRoute final : public Route {
 public:
  PolyRoute(const Basis& basis, const FitOptions& options, const RouteNeeds& needs);

  [[nodiscard]] std::string family() const override { return "slater"; }
  [[nodiscard]] long size() const override { return level_->fit().size(); }
  [[nodiscard]] double expected_error() const override { return options_.tolerance * atoms(); }
  [[nodiscard]] bool fits_exchange() const override { return false; }

  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;

  [[nodiscard]] double coulomb_energy(const MatrixRef& density) const override;
  [[nodiscard]] Matrix gradient(const MatrixRef& density) const override;
  [[nodiscard]] std::vector<double> coefficients(const MatrixRef& density) const override;
  [[nodiscard]] Vector potential(const MatrixRef& density, const Matrix& points) const override;
  [[nodiscard]] double coulomb_error(const MatrixRef& density) const override;
  [[nodiscard]] double exchange_error(const MatrixRef& /*density*/) const override { return 0; }

  [[nodiscard]] std::unique_ptr<Iterations> iterations() const override;
  [[nodiscard]] double exchange_reserve() const override;
  [[nodiscard]] std::pair<double, double> spare_memory() const override;

  [[nodiscard]] int atoms() const { return count_of(basis_.molecule()); }
  [[nodiscard]] const PolyLevel& level() const { return *level_; }
  [[nodiscard]] const Promolecule& promolecule() const { return *promolecule_; }
  /// Made when it is first needed. Null if the memory cap has no room for it.
  [[nodiscard]] const CoarseLevel* coarse() const;
  /// The error of this value for the Coulomb energy of the density.
  [[nodiscard]] double error_of(const MatrixRef& density, double energy) const;

  /// Exact integrals. It stores none while their memory is lent.
  [[nodiscard]] std::shared_ptr<const CoulombBuilder> exchange_builder() const;
  /// Gives that memory to a fitted K, for as long as the result lives.
  [[nodiscard]] std::shared_ptr<const ExchangeSetting> lend_exchange_memory() const;

 private:
  void share_memory(const PolySettings& settings, const RouteNeeds& needs);

  Basis basis_;
  FitOptions options_;
  Team team_;
  bool memory_is_hint_;
  std::vector<ModelAtom> atoms_;
  PolySettings reference_settings_;
  std::unique_ptr<const Promolecule> promolecule_;
  std::unique_ptr<const PolyLevel> level_;
  int densities_per_pass_ = 1;

  Ladders ladders_;  ///< Empty if there is no room.
  double coarse_memory_ = 0;
  mutable std::once_flag coarse_made_;
  mutable std::unique_ptr<const CoarseLevel> coarse_;

  double exchange_memory_ = 0;  ///< Zero if there is no room.
  double long_range_memory_ = 0;
  double needed_with_exchange_ = 0;
  mutable std::mutex exchange_mutex_;
  mutable std::weak_ptr<const ExchangeSetting> lent_;
  mutable std::shared_ptr<const CoulombBuilder> exchange_;
  mutable bool exchange_stores_ = false;
};

}  // namespace orthofit::inline coulomb
