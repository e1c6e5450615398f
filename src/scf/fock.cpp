#include "scf/fock.hpp"

namespace orthofit::inline scf {

Densities densities_of(const System& system, const Blocking& blocking, const Matrices& orbitals) {
  if (blocking.is_plain()) return system.densities(orbitals);
  const Occupation& occupation = system.occupation;
  std::vector<Density> result;
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    const Matrix& own = orbitals[occupation.manifold_of(channel)];
    const Index count = occupation.electrons.at(channel);
    Matrix factor = own.leftCols(count) * blocking.shares(own, channel, count).cwiseSqrt().asDiagonal();
    if (blocking.has_current()) {
      Matrix both(factor.rows(), 2 * count);
      both << factor, factor(system.symmetry.opposites(), Eigen::indexing::all);
      factor = std::sqrt(0.5) * both;
    }
    result.push_back(Density::of_orbitals(system.orthogonalizer * factor));
  }
  return Densities::of_spins(std::move(result));
}

Fock FockBuilder::build(const Blocking& blocking, const Matrices& orbitals) {
  Fock fock = build(densities_of(system_, blocking, orbitals));
  if (blocking.has_current()) add_current(orbitals, fock);
  blocking.project_own(fock.matrices);
  return fock;
}

// With P+ and P- the densities of +m and -m, that of the cosine and the sine has the imaginary part
// (P+ - P-)/2 between the two. It has no charge, so only exchange sees it.
void FockBuilder::add_current(const Matrices& orbitals, Fock& fock) const {
  const Occupation& occupation = system_.occupation;
  const std::vector<Index> opposite = system_.symmetry.opposites();
  const Matrix& x = system_.orthogonalizer;
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    Matrix& matrix = fock.matrices[channel];
    matrix = Matrix(matrix + matrix(opposite, opposite)) / 2;
    if (!terms().method.has_exchange() || occupation.electrons.at(channel) == 0) continue;
    const Matrix occupied =
        orbitals[occupation.manifold_of(channel)].leftCols(occupation.electrons.at(channel));
    const Matrix half = (x * occupied) * (x * Matrix(occupied(opposite, Eigen::indexing::all))).transpose();
    const Matrix imaginary = (half - half.transpose()) / 2;
    if (max_abs(imaginary) < 1e-12 * max_abs(half)) continue;
    const Matrix exchange = terms().coulomb_exchange(imaginary, false).second;
    fock.energy.exchange -= occupation.weight() * dot(imaginary, exchange) / 2;
    const Matrix turned = Matrix(x.transpose() * (exchange * x))(Eigen::indexing::all, opposite);
    matrix -= (turned + turned.transpose()) / 2;
  }
}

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
