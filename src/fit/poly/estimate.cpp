#include "fit/poly/estimate.hpp"

#include <cmath>

namespace orthofit {
namespace {

/// In tolerances. A product of primitives that the model leaves out misses only the potential of its ladders.
constexpr double negligible_pair = 1e-3;

// Over the first list of molecules in benchmarks/cases.py, the finer level keeps at most 0.4 of the own
// level's error. The two levels' difference therefore exceeds the finer one's error by half. The margins
// cover differences that happen to cancel.
constexpr double margin = 1.1;
constexpr double floor_share = 0.06;  // of the permitted error

// Without a model, the two levels are all that there is.
constexpr double blind_margin = 2;
constexpr double blind_floor_share = 0.2;

}  // namespace

double estimate_error(const Yardsticks& with, const MatrixRef& density, double energy) {
  const double permitted = with.tolerance * count_of(with.basis.molecule());
  if (with.coarse == nullptr)
    return blind_margin * std::abs(with.finer.energy(density) - energy) + blind_floor_share * permitted;
  const Ladders& ladders = with.coarse->ladders();
  const ThreeCentreEngine<double> engine(with.basis, negligible_pair * with.tolerance, 0);
  const ModelDensity model =
      fit_model(with.promolecule, *with.coarse, density, engine.project(ladders, density));
  const double reference = with.finer.energy(density, model, ladders);
  const double doubt = std::abs(reference - with.own.energy(density, model, ladders));
  return margin * std::abs(reference - energy) + doubt + floor_share * permitted;
}

}  // namespace orthofit
