#include "scf/fock.hpp"

#include "scf/xc/kohn_sham.hpp"
#include "support/stopwatch.hpp"

namespace orthofit {
namespace {

/// Screening errors add up over incremental builds, so every so often one starts afresh.
constexpr int max_increments = 15;

}  // namespace

FockBuilder::FockBuilder(const System& system, const CoulombBuilder& builder, const KohnSham* kohn_sham)
    : system_(system),
      builder_(builder),
      kohn_sham_(kohn_sham),
      exchange_share_(kohn_sham != nullptr ? kohn_sham->functional().exact_exchange() : 1) {}

void FockBuilder::update_coulomb_and_exchange(const Matrices& densities) {
  const bool with_coulomb = kohn_sham_ == nullptr || !kohn_sham_->includes_coulomb();
  if (!with_coulomb && exchange_share_ == 0) return;
  const Stopwatch stopwatch;
  const Index n = system_.basis.size();
  const bool incremental =
      builder_.prefers_differences() && !densities_.empty() && increments_ < max_increments;
  increments_ = incremental ? increments_ + 1 : 0;
  Matrices inputs = densities;
  for (int channel = 0; incremental && channel < count_of(densities); ++channel)
    inputs[channel] -= densities_[channel];
  const Matrix total = total_density(inputs);

  Matrices coulomb(with_coulomb ? 1 : 0, Matrix(n, n));
  Matrices exchange(exchange_share_ != 0 ? densities.size() : 0, Matrix(n, n));
  std::vector<BuildJob> jobs;
  for (Matrix& result : coulomb) jobs.push_back({total.data(), result.data()});
  for (int channel = 0; channel < count_of(exchange); ++channel)
    jobs.push_back({inputs[channel].data(), exchange[channel].data()});
  builder_.build(std::span(jobs).first(coulomb.size()), std::span(jobs).last(exchange.size()));

  for (int k = 0; incremental && k < count_of(coulomb); ++k) coulomb[k] += coulomb_[k];
  for (int k = 0; incremental && k < count_of(exchange); ++k) exchange[k] += exchange_[k];
  densities_ = densities;
  coulomb_ = std::move(coulomb);
  exchange_ = std::move(exchange);
  seconds_ += stopwatch.seconds();
}

Fock FockBuilder::build(const Matrices& densities) {
  update_coulomb_and_exchange(densities);
  const Matrix total = total_density(densities);
  Fock fock{Matrices(densities.size(), system_.core),
            {.nuclear = system_.nuclear_energy, .one_electron = dot(total, system_.core)}};
  if (kohn_sham_ != nullptr) {
    const KohnSham::Terms terms = kohn_sham_->terms(densities);
    fock.energy.xc = terms.xc;
    fock.energy.coulomb = terms.coulomb;
    seconds_ += terms.coulomb_seconds;
    for (int channel = 0; channel < count_of(densities); ++channel)
      fock.matrices[channel] += terms.matrices[channel];
  }
  for (const Matrix& coulomb : coulomb_) {
    fock.energy.coulomb = dot(total, coulomb) / 2;
    for (Matrix& matrix : fock.matrices) matrix += coulomb;
  }
  for (int channel = 0; channel < count_of(exchange_); ++channel) {
    fock.energy.exchange -=
        exchange_share_ * dot(densities[channel], exchange_[channel]) / count_of(densities);
    fock.matrices[channel] -= exchange_share_ * exchange_[channel];
  }
  for (Matrix& matrix : fock.matrices)
    matrix = system_.orthogonalizer.transpose() * (matrix * system_.orthogonalizer);
  return fock;
}

}  // namespace orthofit
