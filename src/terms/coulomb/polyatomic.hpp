// J on three or more atoms, from a Slater-adapted set on each.
#pragma once

#include "terms/coulomb/coulomb_term.hpp"
#include "terms/coulomb/level.hpp"
#include "terms/linear_levels.hpp"

namespace orthofit::inline coulomb {

class PolyCoulomb final : public CoulombTerm {
 public:
  /// The tolerance is in Eh per atom. The coarse level may keep products of orbitals in `cache_share` of the
  /// unused memory. Without linear levels, its response comes from the sets.
  PolyCoulomb(const Context& context, double tolerance, double cache_share = 1,
              std::shared_ptr<const LinearLevels> linear = {});

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  [[nodiscard]] Response response(const Densities& ground) const override {
    return linear_ ? linear_->coulomb() : Term::response(ground);
  }
  [[nodiscard]] Matrix gradient(const Densities& densities) const override;
  [[nodiscard]] double error(const Densities& densities) const override;
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  [[nodiscard]] long size() const override { return level_->fit().size(); }

  [[nodiscard]] std::string family() const override { return "slater"; }
  [[nodiscard]] double expected_error() const override { return tolerance_ * context().atom_count(); }
  [[nodiscard]] double energy(const Density& total) const override { return level_->energy(total); }
  [[nodiscard]] std::vector<double> coefficients(const Density& total) const override;
  [[nodiscard]] Vector potential(const Density& total, const Matrix& points) const override;

  [[nodiscard]] const PolyLevel& level() const { return *level_; }
  [[nodiscard]] const Promolecule& promolecule() const { return *promolecule_; }
  /// The error of this value for the Coulomb energy of the density.
  [[nodiscard]] double error_of(const Density& density, double energy) const;

 private:
  /// Made when it is first needed. Null if the memory cap has no room for it.
  [[nodiscard]] const CoarseLevel* coarse() const;
  /// It lives for one call.
  [[nodiscard]] PolyLevel finer() const { return {context(), *promolecule_, finer_settings_}; }

  double tolerance_;
  double cache_share_;
  std::shared_ptr<const LinearLevels> linear_;
  PolySettings finer_settings_;
  Budget::Claim held_;
  Budget::Claim reserved_;  ///< For the finer level. Between its uses, builds take several densities in it.
  int densities_per_pass_;
  std::unique_ptr<const Promolecule> promolecule_;
  std::unique_ptr<const PolyLevel> level_;
  mutable std::once_flag coarse_made_;
  mutable std::unique_ptr<const CoarseLevel> coarse_;
};

}  // namespace orthofit::inline coulomb
