#include "terms/functional/functional_term.hpp"

namespace orthofit::inline functional {
namespace {

/// The multiple of a change over which the potential is differenced.
constexpr double probe = 1e-4;

Densities displaced(Densities ground, const Densities& changes, double step) {
  for (int d = 0; d < ground.size(); ++d)
    ground.each[d] = Density(ground.each[d].matrix() + step * changes.each[d].matrix());
  return ground;
}

}  // namespace

FunctionalTerm::FunctionalTerm(const Context& context, std::shared_ptr<const Functional> functional,
                               GridSettings grid, int channels, double cache_share)
    : Term(context),
      functional_(std::move(functional)),
      grid_(std::move(grid)),
      cache_share_(cache_share),
      memory_(context.budget().hold(
          Integrator::bytes_needed(context.basis(), grid_.sizes, channels, 0, context.team().size()))) {}

const Integrator& FunctionalTerm::integrator() const {
  std::call_once(made_, [&] { integrator_.emplace(context().basis(), grid_, context().team()); });
  return *integrator_;
}

std::shared_ptr<const Integrator::Cache> FunctionalTerm::cache() const {
  const Budget& budget = context().budget();
  return cache_.get(budget, [&] {
    return std::make_shared<Integrator::Cache>(integrator().make_cache(cache_share_ * budget.unused()));
  });
}

std::unique_ptr<Track> FunctionalTerm::track() const {
  static_cast<void>(cache());
  return Term::track();
}

Potential FunctionalTerm::evaluate(const Densities& densities, const Functional& functional) const {
  const auto weigh = [&](const Array& weights, Fields& fields) {
    return functional.evaluate(weights, fields);
  };
  auto [energy, matrices] = integrator().run(densities.each, functional.ingredients(), weigh, cache().get());
  for (Matrix& matrix : matrices) context().team().sum(matrix);
  return {std::move(matrices), {.functional = context().team().total(energy)}};
}

Response FunctionalTerm::response(const Densities& ground) const {
  return [this, ground, at_rest = Matrices(), polarized = std::shared_ptr<const Functional>()](
             const Densities& changes, Level level) mutable {
    const Densities ahead = displaced(ground, changes, probe);
    if (changes.spin == Spin::opposite) {
      if (!polarized) polarized = functional_->polarized();
      const Matrices spins =
          evaluate({{ahead.each[0], displaced(ground, changes, -probe).each[0]}, Spin::open}, *polarized)
              .matrices;
      return Matrices{(spins[0] - spins[1]) / (2 * probe)};
    }
    const bool central = level == Level::fine;
    if (!central && at_rest.empty()) at_rest = evaluate(ground).matrices;
    const Matrices behind = central ? evaluate(displaced(ground, changes, -probe)).matrices : at_rest;
    Matrices results = evaluate(ahead).matrices;
    for (int d = 0; d < count_of(results); ++d)
      results[d] = (results[d] - behind[d]) / (central ? 2 * probe : probe);
    return results;
  };
}

}  // namespace orthofit::inline functional
