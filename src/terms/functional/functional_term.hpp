// The exchange-correlation functional, on a grid of its own.
#pragma once

#include "grid/integrator.hpp"
#include "terms/term.hpp"

namespace orthofit::inline functional {

class Functional {
 public:
  virtual ~Functional() = default;

  [[nodiscard]] virtual Ingredients ingredients() const = 0;
  /// Returns the energy of the fields of the spin channels, and turns them into the potentials of one spin.
  virtual double evaluate(const Array& weights, Fields& fields) const = 0;
  /// The same functional for two spin channels; null if it has no such form.
  [[nodiscard]] virtual std::shared_ptr<const Functional> polarized() const = 0;
};

/// It takes the spin channels of one state at a time.
class FunctionalTerm final : public Term {
 public:
  /// Draws on the budget at once, and lays out the grid when it is first used. It keeps the orbitals on the
  /// grid in `cache_share` of the unused memory.
  FunctionalTerm(const Context& context, std::shared_ptr<const Functional> functional, GridSettings grid,
                 int channels, double cache_share);

  [[nodiscard]] Potential evaluate(const Densities& densities) const override {
    return evaluate(densities, *functional_);
  }
  /// From differences of the potential, for changes of about unit size. The coarse one is one-sided, and good
  /// to about four digits.
  [[nodiscard]] Response response(const Densities& ground) const override;
  /// That of the grid is not measured.
  [[nodiscard]] double error(const Densities& /*densities*/) const override { return 0; }
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  /// The points of the grid.
  [[nodiscard]] long size() const override { return integrator().grid().whole_size(); }

 private:
  [[nodiscard]] Potential evaluate(const Densities& densities, const Functional& functional) const;
  [[nodiscard]] const Integrator& integrator() const;
  [[nodiscard]] std::shared_ptr<const Integrator::Cache> cache() const;

  std::shared_ptr<const Functional> functional_;
  GridSettings grid_;
  double cache_share_;
  Budget::Claim memory_;
  mutable std::once_flag made_;
  mutable std::optional<Integrator> integrator_;
  Cached<Integrator::Cache> cache_;
};

}  // namespace orthofit::inline functional
