#include "integrals/increments.hpp"

namespace orthofit::inline integrals {
namespace {

/// Screening errors add up over incremental builds, so every so often one starts afresh.
constexpr int max_steps = 15;

}  // namespace

void Increments::build(const CoulombBuilder& builder, std::span<const BuildJob> coulomb,
                       std::span<const BuildJob> exchange) {
  if (!builder.prefers_differences()) return builder.build(coulomb, exchange);
  const Index n = builder.size();
  std::vector<BuildJob> jobs(coulomb.begin(), coulomb.end());
  jobs.insert(jobs.end(), exchange.begin(), exchange.end());
  if (jobs.empty()) return;
  // Moved out, so that a build that fails leaves a fresh start.
  std::vector<Matrix> inputs = std::move(densities_);
  const bool continued =
      inputs.size() == jobs.size() && coulomb_count_ == coulomb.size() && steps_ < max_steps;
  steps_ = continued ? steps_ + 1 : 0;
  coulomb_count_ = coulomb.size();
  results_.resize(jobs.size());
  std::vector<BuildJob> steps = jobs;
  for (int k = 0; continued && k < count_of(jobs); ++k) {
    inputs[k] = ConstMatrixView(jobs[k].density, n, n) - inputs[k];
    steps[k].density = inputs[k].data();
  }
  builder.build(std::span(steps).first(coulomb.size()), std::span(steps).last(exchange.size()));
  inputs.resize(jobs.size());
  for (int k = 0; k < count_of(jobs); ++k) {
    MatrixView result(jobs[k].result, n, n);
    if (continued) result += results_[k];
    results_[k] = result;
    inputs[k] = ConstMatrixView(jobs[k].density, n, n);
  }
  densities_ = std::move(inputs);
}

}  // namespace orthofit::inline integrals
