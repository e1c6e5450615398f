#include "scf/fock.hpp"

#include "scf/xc/kohn_sham.hpp"
#include "support/stopwatch.hpp"

namespace orthofit {

FockBuilder::FockBuilder(const System& system, IterationBuilder& builder, const KohnSham* kohn_sham)
    : system_(system),
      builder_(builder),
      kohn_sham_(kohn_sham),
      exchange_share_(kohn_sham != nullptr ? kohn_sham->functional().exact_exchange() : 1) {}

Fock FockBuilder::build(const Matrices& densities) {
  const Index n = system_.basis.size();
  const Matrix total = total_density(densities);
  Matrix coulomb(n, n);
  Matrices exchange(exchange_share_ != 0 ? densities.size() : 0, Matrix(n, n));
  std::vector<BuildJob> jobs{{total.data(), coulomb.data()}};
  for (int channel = 0; channel < count_of(exchange); ++channel)
    jobs.push_back({densities[channel].data(), exchange[channel].data()});
  const Stopwatch stopwatch;
  builder_.build(std::span(jobs).first(1), std::span(jobs).subspan(1));
  seconds_ += stopwatch.seconds();

  Fock fock{Matrices(densities.size(), system_.core + coulomb),
            {.nuclear = system_.nuclear_energy,
             .one_electron = dot(total, system_.core),
             .coulomb = dot(total, coulomb) / 2},
            builder_.settled(),
            builder_.anchors()};
  if (kohn_sham_ != nullptr) {
    const auto [energy, matrices] = kohn_sham_->build(densities);
    fock.energy.xc = energy;
    for (int channel = 0; channel < count_of(densities); ++channel)
      fock.matrices[channel] += matrices[channel];
  }
  for (int channel = 0; channel < count_of(exchange); ++channel) {
    fock.energy.exchange -=
        exchange_share_ * dot(densities[channel], exchange[channel]) / count_of(densities);
    fock.matrices[channel] -= exchange_share_ * exchange[channel];
  }
  for (Matrix& matrix : fock.matrices)
    matrix = system_.orthogonalizer.transpose() * (matrix * system_.orthogonalizer);
  return fock;
}

}  // namespace orthofit
