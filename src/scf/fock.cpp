#include "scf/fock.hpp"

namespace orthofit::inline scf {

Fock FockBuilder::build(const Densities& densities) {
  auto [matrices, energy] = interaction_.build(densities);
  Fock fock{std::move(matrices),
            {system_.nuclear_energy, 0, energy.coulomb, energy.exchange, energy.functional},
            interaction_.settled(),
            interaction_.anchors()};
  for (int channel = 0; channel < densities.size(); ++channel) {
    fock.energy.one_electron += densities.weight() * dot(densities.each[channel].matrix(), system_.core);
    fock.matrices[channel] += system_.core;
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
