#include "terms/coulomb/estimate.hpp"

#include <algorithm>
#include <cmath>

namespace orthofit::inline coulomb {
namespace {

/// In tolerances. A product of primitives that the model leaves out misses only the potential of its ladders.
constexpr double negligible_pair = 1e-3;

// Over the first list of molecules in benchmarks/cases.py, the finer level keeps at most 0.4 of the own
// level's error. The two levels' difference therefore exceeds the finer one's error by half. The margins
// cover differences that happen to cancel.
constexpr double margin = 1.1;
constexpr double floor_share = 0.06;  // of the permitted error

// The own level misjudges the energy of what the model leaves by less than this share of it, plus a floor
// that is higher with atoms beyond neon. That is twice the most over the same list. It spares the finer level
// wherever the result is well inside the tolerance.
constexpr double residual_share = 4e-3;
constexpr double light_floor_share = 0.1;
constexpr double heavy_floor_share = 0.3;
constexpr double well_inside = 0.55;

// Without a model, the two levels are all that there is.
constexpr double blind_margin = 2;
constexpr double blind_floor_share = 0.2;

}  // namespace

double estimate_error(const Yardsticks& with, const MatrixRef& density, double energy) {
  const double permitted = with.tolerance * count_of(with.basis.molecule());
  if (with.coarse == nullptr)
    return blind_margin * std::abs(with.finer().energy(density) - energy) + blind_floor_share * permitted;
  const Ladders& ladders = with.coarse->ladders();
  const ThreeCentreEngine<double> engine(with.basis, negligible_pair * with.tolerance, 0,
                                         with.own.grid().team());
  const ModelDensity model =
      fit_model(with.promolecule, *with.coarse, density, engine.project(ladders, density));
  const double own = with.own.energy(density, model, ladders);
  const bool light =
      std::ranges::all_of(with.basis.molecule(), [](const Atom& atom) { return atom.element <= 10; });
  const double quick = margin * std::abs(own - energy) + residual_share * std::abs(own - model.energy) +
                       (light ? light_floor_share : heavy_floor_share) * permitted;
  if (quick <= well_inside * permitted) return quick;
  const double reference = with.finer().energy(density, model, ladders);
  const double doubt = std::abs(reference - own);
  return margin * std::abs(reference - energy) + doubt + floor_share * permitted;
}

}  // namespace orthofit::inline coulomb
