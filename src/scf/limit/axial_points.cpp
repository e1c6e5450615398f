#include "scf/limit/axial_points.hpp"

#include <algorithm>
#include <cmath>

#include "grid/axial_grid.hpp"
#include "scf/xc/functional.hpp"
#include "support/parallel.hpp"
#include "terms/functional/vv10.hpp"

namespace orthofit::inline limit {
namespace {

/// Bohr. The most weakly bound anions have no density to speak of beyond it.
constexpr double grid_reach = 60;

Densities spins_of(const Matrices& densities) {
  return Densities::of_spins({densities.begin(), densities.end()});
}

}  // namespace

std::shared_ptr<const GivenPoints> axial_points(const Molecule& molecule, const Eigen::Matrix3d& frame,
                                                const Pattern& pattern, int level) {
  const bool atom = molecule.size() == 1;
  const int rows = static_cast<int>((atom ? 80 : 50) * std::pow(1.35, level));
  const int polar = pattern.spherical ? 2 : atom ? rows / 6 : rows * 3 / 5;
  const double length = atom ? 1.0 / molecule[0].element : distance(molecule[0], molecule[1]) / 2;
  const AxialGrid plane(atom ? Coordinates::spherical : Coordinates::prolate, length, rows,
                        std::acosh(1 + grid_reach / length), [&](int, double) {
                          return RowDemand{0, polar};
                        });
  // Two mirrors leave a quarter of the circle, and a field across the bond leaves one mirror.
  const int quarters = pattern.arrangement.empty() ? 4 : pattern.period == 1 ? 2 : 1;
  const int azimuths = pattern.period == 0 ? 1 : quarters * std::max(pattern.period / 2, 1) * (4 + level);
  auto result = std::make_shared<GivenPoints>();
  result->points.resize(azimuths * plane.size(), 3);
  result->weights = 2 * pi / azimuths * plane.weights().replicate(azimuths, 1);
  for (int k = 0; k < azimuths; ++k) {
    const double phi = quarters * pi / 2 * (k + 0.5) / azimuths;
    const Point outwards = frame * Point(std::cos(phi), std::sin(phi), 0);
    for (Index i = 0; i < plane.size(); ++i) {
      result->points.row(k * plane.size() + i) =
          position_of(molecule[0]) + plane.axial()[i] * outwards + plane.height(0)[i] * frame.col(2);
    }
  }
  return result;
}

double functional_energy(const Basis& basis, const CalculationOptions& options, const Matrices& densities,
                         std::shared_ptr<const GivenPoints> points) {
  const Context context(basis, options.fit.resources);
  const ThreadScope scope(context.threads());
  const FunctionalTerm term(context, std::make_shared<LibxcFunctional>(options.method, count_of(densities)),
                            {.given = std::move(points)}, 0, count_of(densities));
  context.budget().require(0, "measuring the error of the grid");
  return term.evaluate(spins_of(densities)).energy.functional;
}

double nonlocal_grid_error(const Basis& basis, const CalculationOptions& options, const Matrices& densities) {
  const auto vv10 = LibxcFunctional(options.method, 1).vv10();
  if (!vv10) return 0;
  const Context context(basis, options.fit.resources);
  const ThreadScope scope(context.threads());
  const FunctionalTerm term(context, std::make_shared<Vv10>((*vv10)[0], (*vv10)[1], 1, context.team()),
                            {coarse_grid}, 0, 1);
  const auto energy = [&](int level) { return term.energies_by_atom(spins_of(densities), level).sum(); };
  return 1.5 * std::abs(energy(medium_grid) - energy(coarse_grid));
}

}  // namespace orthofit::inline limit
