#include "scf/xc/kohn_sham.hpp"

#include "support/stopwatch.hpp"

namespace orthofit {

RouteNeeds kohn_sham_needs(const Basis& basis, const Functional& functional, int channels,
                           GridQuality quality) {
  // The grids are those of the fit at three tolerances, so that at the defaults one grid serves both.
  constexpr std::array tolerances = {2e-5, 1e-6, 3e-8};
  const double tolerance = tolerances.at(static_cast<int>(quality));
  return {.shared = choose_settings(basis, model_atoms(basis), tolerance),
          .shared_tolerance = tolerance,
          .shared_columns = channels * functional.ingredients() + 1};
}

KohnSham::KohnSham(const Functional& functional, const PolyRoute& route)
    : functional_(functional), route_(&route) {}

KohnSham::KohnSham(const Functional& functional, const Basis& basis, const RouteNeeds& needs,
                   double cache_bytes)
    : functional_(functional),
      own_(std::make_unique<Integrator>(basis, needs.shared.grid, needs.shared.orbital_threshold)) {
  own_->fill_cache(cache_bytes, functional.ingredients() > density_only);
}

KohnSham::Terms KohnSham::terms(const Matrices& densities) const {
  Terms result;
  Matrices fields = integrator().densities(densities, functional_.ingredients());
  PolyLevel::Terms coulomb;
  if (includes_coulomb()) {
    const Stopwatch stopwatch;
    coulomb = route_->level().terms(total_density(densities), fields.front().col(0) + fields.back().col(0));
    result.coulomb = coulomb.energy;
    result.coulomb_seconds = stopwatch.seconds();
  }
  result.xc = functional_.evaluate(integrator().grid().weights(), fields);
  for (int s = 0; s < count_of(fields) && includes_coulomb(); ++s) fields[s].col(0) += coulomb.potential;
  result.matrices = integrator().matrices(fields);
  for (int s = 0; s < count_of(fields) && includes_coulomb(); ++s)
    result.matrices[s] += coulomb.promolecule_share * route_->promolecule().potential;
  return result;
}

}  // namespace orthofit
