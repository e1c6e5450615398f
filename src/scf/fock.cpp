#include "scf/fock.hpp"

#include "support/stopwatch.hpp"

namespace orthofit {
namespace {

/// Screening errors add up over incremental builds, so every so often one starts afresh.
constexpr int max_increments = 15;

}  // namespace

Matrix total_density(const Matrices& densities) { return densities.front() + densities.back(); }

FockBuilder::FockBuilder(const System& system, const CoulombBuilder& builder) : system_(system), builder_(builder) {}

void FockBuilder::update_coulomb_and_exchange(const Matrices& densities) {
  const Stopwatch stopwatch;
  const Index n = system_.basis.size();
  const bool incremental = builder_.prefers_differences() && densities_.size() == densities.size() && increments_ < max_increments;
  increments_ = incremental ? increments_ + 1 : 0;
  Matrices inputs = densities;
  Matrices exchange(densities.size(), Matrix(n, n));
  std::vector<BuildJob> exchange_jobs;
  for (int channel = 0; channel < count_of(densities); ++channel) {
    if (incremental) inputs[channel] -= densities_[channel];
    exchange_jobs.push_back({inputs[channel].data(), exchange[channel].data()});
  }
  const Matrix total = total_density(inputs);
  Matrix coulomb(n, n);
  const BuildJob coulomb_job{total.data(), coulomb.data()};
  builder_.build({&coulomb_job, 1}, exchange_jobs);
  if (incremental) {
    coulomb += coulomb_;
    for (int channel = 0; channel < count_of(densities); ++channel) exchange[channel] += exchange_[channel];
  }
  densities_ = densities;
  coulomb_ = std::move(coulomb);
  exchange_ = std::move(exchange);
  seconds_ += stopwatch.seconds();
}

Fock FockBuilder::build(const Matrices& densities) {
  update_coulomb_and_exchange(densities);
  const Matrix total = total_density(densities);
  Fock fock{{}, {.nuclear = system_.nuclear_energy, .one_electron = dot(total, system_.core), .coulomb = dot(total, coulomb_) / 2}};
  for (int channel = 0; channel < count_of(densities); ++channel) {
    fock.energy.exchange -= dot(densities[channel], exchange_[channel]) / count_of(densities);
    const Matrix matrix = system_.core + coulomb_ - exchange_[channel];
    fock.matrices.emplace_back(system_.orthogonalizer.transpose() * (matrix * system_.orthogonalizer));
  }
  return fock;
}

}  // namespace orthofit
