#include "scf/xc/kohn_sham.hpp"

#include "grid/partition.hpp"
#include "support/knob.hpp"
#include "support/stopwatch.hpp"

namespace orthofit {

RouteNeeds kohn_sham_needs(const Basis& basis, const Functional& functional, int channels, GridQuality quality) {
  struct Choice {
    int spheres;  ///< For the second period.
    int hydrogen_degree;
    int degree;
    double orbital_threshold;
  };
  constexpr std::array<Choice, 3> choices = {{{40, 17, 23, 1e-5}, {56, 29, 29, 1e-6}, {96, 47, 53, 3e-8}}};
  const Choice& choice = choices.at(static_cast<int>(quality));
  RouteNeeds needs{.orbital_threshold = choice.orbital_threshold,
                   .grid_columns = channels * functional.ingredients() + 1,
                   .exchange = functional.exact_exchange() != 0};
  const std::vector<double> reaches = density_reaches(basis, model_atoms(basis), 1e-4);
  for (int a = 0; a < count_of(reaches); ++a) {
    const int period = period_of(basis.molecule()[a].element);
    const double scale = std::max(5.0, 0.7 * reaches[a]);
    needs.grid.push_back({static_cast<int>(choice.spheres * (0.5 + 0.25 * period) * std::cbrt(scale / 5)),
                          lebedev_degree(period == 1 ? choice.hydrogen_degree : choice.degree + 3 * (period - 2)), scale, 0});
  }
  return needs;
}

KohnSham::KohnSham(const Functional& functional, const PolyRoute& route) : functional_(functional), route_(&route) {}

KohnSham::KohnSham(const Functional& functional, const Basis& basis, const RouteNeeds& needs, double cache_bytes)
    : functional_(functional), own_(std::make_unique<Integrator>(basis, needs.grid, needs.orbital_threshold)) {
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
  for (int s = 0; s < count_of(fields) && includes_coulomb(); ++s) result.matrices[s] += coulomb.promolecule_share * route_->promolecule().potential;
  return result;
}

}  // namespace orthofit
