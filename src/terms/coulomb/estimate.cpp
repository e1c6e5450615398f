// The error of a polyatomic Coulomb energy, measured on its density.
//
// A finer fit of the same kind errs the same way, so the distance to it understates the error. Our reference
// errs differently: its sets see only what an analytic model leaves of the density, a thousandth of the
// energy that the fit's own sets see. Unless the error is plainly small, it is evaluated at two settings,
// whose difference bounds its own error.
#include "terms/coulomb/polyatomic.hpp"

#include <algorithm>
#include <cmath>

namespace orthofit::inline coulomb {
namespace {

/// In tolerances. A product of primitives that the model leaves out misses only the potential of its ladders.
constexpr double negligible_pair = 1e-3;

// Over the list POLYATOMIC of benchmarks/cases.py, the finer level keeps at most 0.4 of the own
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

double PolyCoulomb::error_of(const Density& density, double energy) const {
  const double permitted = expected_error();
  if (coarse() == nullptr)
    return blind_margin * std::abs(finer().energy(density) - energy) + blind_floor_share * permitted;

  const Ladders& ladders = coarse()->ladders();
  const Basis& basis = context().basis();
  Vector projections = ThreeCentreEngine<double>(basis, negligible_pair * tolerance_, 0, context().team())
                           .project(ladders, density.matrix());
  context().team().sum(projections);
  const ModelDensity model = promolecule_->model(*coarse(), density.matrix(), projections);
  const double own = level_->energy(density, model, ladders);
  const bool light =
      std::ranges::all_of(basis.molecule(), [](const Atom& atom) { return atom.element <= 10; });
  const double quick = margin * std::abs(own - energy) + residual_share * std::abs(own - model.energy) +
                       (light ? light_floor_share : heavy_floor_share) * permitted;
  if (quick <= well_inside * permitted) return quick;
  const double reference = finer().energy(density, model, ladders);
  const double doubt = std::abs(reference - own);
  return margin * std::abs(reference - energy) + doubt + floor_share * permitted;
}

}  // namespace orthofit::inline coulomb
