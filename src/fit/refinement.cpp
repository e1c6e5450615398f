#include "fit/refinement.hpp"

#include <fmt/core.h>

#include "support/memory.hpp"

namespace orthofit::inline fit {
namespace {

/// A step aims at this share of the permitted error, since the density will still relax.
constexpr double aim = 0.3;
/// The error follows the tolerance only roughly, so no step trusts it further than this factor.
constexpr double longest_step = 0.03;
/// The planner of atoms and diatomics learns from the density, which is most of the cure at the first step.
constexpr double informed_step = 0.5;
/// A step is idle if it leaves more than this share of the error. Cut-offs move in jumps, so one may be.
constexpr double least_gain = 0.8;
constexpr int max_idle_steps = 2;
constexpr int max_steps = 6;
/// The planner knows its floor to about this factor.
constexpr double floor_margin = 1.5;

}  // namespace

ToleranceError Refiner::failure(double error, const std::string& cause) const {
  return {fmt::format("the error on this density is {:.1e} Eh per atom, over the tolerance of {:g}; "
                      "refinement reaches {:.1e}: {}",
                      error / atoms_, tolerance_, reached(), cause),
          reached()};
}

std::optional<std::string> Refiner::tighten(double error, const std::function<void(double)>& make) {
  if (!std::isfinite(error)) return "the energy of this density overflows";
  idle_steps_ = error < least_gain * least_error_ ? 0 : idle_steps_ + 1;
  least_error_ = std::min(least_error_, error);
  if (idle_steps_ == max_idle_steps) return "finer fits gain nothing";
  if (steps_++ == max_steps) return fmt::format("{} refinements gained too little", max_steps);

  const bool informed = atoms_ <= 2 && steps_ == 1;
  double next =
      planned_ * (informed ? informed_step : std::max(aim * tolerance_ * atoms_ / error, longest_step));
  while (next < least_gain * planned_) {
    try {
      make(next);
      planned_ = next;
      return {};
    } catch (const ToleranceError& floor) {  // There may still be room between the floor and the last fit.
      next = floor_margin * std::max(floor.reached(), next);
    } catch (const MemoryError& refusal) {
      return fmt::format("with a finer fit, {}", refusal.what());
    } catch (const std::bad_alloc&) {
      return "the machine has too little memory for a finer fit";
    }
  }
  return "that is the floor of the method in this basis";
}

}  // namespace orthofit::inline fit
