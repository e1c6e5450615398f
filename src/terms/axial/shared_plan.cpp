#include "terms/axial/shared_plan.hpp"

#include "orbitals/importance.hpp"
#include "orthofit/support/error.hpp"
#include "terms/axial/grid_ladder.hpp"

namespace orthofit::inline axial {
namespace {

/// Lengths between the samples may need a little more than either neighbour.
constexpr double margin = 0.5;

void widen(Cutoffs& envelope, const Cutoffs& cutoffs) {
  envelope.resize(cutoffs.size());
  for (int order = 0; order < count_of(cutoffs); ++order) {
    envelope[order].resize(std::max(envelope[order].size(), cutoffs[order].size()));
    for (int k = 0; k < count_of(cutoffs[order]); ++k)
      envelope[order][k] = std::max(envelope[order][k], cutoffs[order][k]);
  }
}

std::vector<AxialPlan> plan_all(const std::vector<Basis>& samples, const AxialRequest& request) {
  std::vector<AxialPlan> plans;
  plans.reserve(samples.size());
  for (const Basis& basis : samples) {
    plans.push_back(plan_axial_fit(AxialFunctions(basis), margin * 2 * request.tolerance, request));
    plans.back().channels.clear();
  }
  return plans;
}

/// The plans of the family whose envelope is smallest, among those that reach the tolerance everywhere.
std::vector<AxialPlan> best_plans(const std::vector<Basis>& samples, AxialRequest request) {
  if (request.set) return plan_all(samples, request);
  std::vector<AxialPlan> best;
  long fewest = 0;
  const std::vector<std::string> families = automatic_families(2);
  for (const std::string& family : families) {
    request.set = make_set(family);
    try {
      std::vector<AxialPlan> plans = plan_all(samples, request);
      Cutoffs envelope;
      for (const AxialPlan& plan : plans) widen(envelope, plan.working.cutoffs);
      if (!best.empty() && function_count(envelope) >= fewest) continue;
      fewest = function_count(envelope);
      best = std::move(plans);
    } catch (const ToleranceError&) {
      if (best.empty() && family == families.back()) throw;
    }
  }
  return best;
}

}  // namespace

SharedPlan::SharedPlan(const std::vector<Basis>& samples, const AxialRequest& request) {
  const std::vector<AxialPlan> plans = best_plans(samples, request);
  set_ = plans.front().set;
  double error = HUGE_VAL;
  for (const AxialPlan& plan : plans) {
    widen(cutoffs_, plan.working.cutoffs);
    demands_.resize(std::max(demands_.size(), plan.working.grid->rows().size()), {0, 0});
    error = std::min(error, plan.grid_error);
  }
  for (const Basis& basis : samples) {
    const std::vector<ModelAtom> atoms = model_atoms(basis);
    const GridLadder ladder(basis, atoms, shell_amplitudes(basis, atoms), error);
    reach_ = ladder.reach(error);
    const Array eta = gauss_legendre(count_of(demands_), 0, std::acosh(1 + reach_ / ladder.length())).nodes;
    for (int i = 0; i < count_of(demands_); ++i) {
      const RowDemand demand = ladder.demand(eta[i], error, highest_degree(cutoffs_));
      demands_[i] = {std::max(demands_[i].degree, demand.degree),
                     std::max(demands_[i].points, demand.points)};
    }
  }
}

AxialPlan SharedPlan::at(const AxialFunctions& functions, AxialRequest request) const {
  request.set = set_;
  AxialPlan plan = plan_axial_fit(functions, 2 * request.tolerance, request);
  const double b = plan.set->length();
  plan.working = {
      std::make_shared<AxialGrid>(Coordinates::prolate, b, count_of(demands_), std::acosh(1 + reach_ / b),
                                  [&](int row, double) { return demands_[row]; }),
      cutoffs_};
  plan.channels = make_channels(*plan.working.grid, *plan.set, cutoffs_);
  return plan;
}

}  // namespace orthofit::inline axial
