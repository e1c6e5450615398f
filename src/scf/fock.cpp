#include "scf/fock.hpp"

#include "scf/mixed_build.hpp"
#include "support/stopwatch.hpp"

namespace orthofit::inline scf {

FockBuilder::FockBuilder(const System& system, IterationBuilder& builder, const KohnSham* kohn_sham,
                         IterationBuilder* long_range)
    : system_(system), builder_(builder), kohn_sham_(kohn_sham), long_range_(long_range) {}

Fock FockBuilder::build(const Matrices& densities) {
  const Matrices totals{total_density(densities)};
  const Stopwatch stopwatch;
  const auto [coulombs, exchange] =
      build_mixed(builder_, long_range_, exchange_mix(kohn_sham_), totals, densities);
  seconds_ += stopwatch.seconds();
  const Matrix& total = totals[0];
  const Matrix& coulomb = coulombs[0];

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
    fock.energy.exchange -= dot(densities[channel], exchange[channel]) / count_of(densities);
    fock.matrices[channel] -= exchange[channel];
  }
  const Matrix& x = system_.orthogonalizer;
  const auto [first, count] = system_.team.part(x.cols());
  for (Matrix& matrix : fock.matrices) {
    const Matrix half = matrix * x.middleCols(first, count);
    matrix.setZero(x.cols(), x.cols());
    matrix.middleCols(first, count).noalias() = x.transpose() * half;
    system_.team.sum(matrix);
  }
  return fock;
}

}  // namespace orthofit::inline scf
