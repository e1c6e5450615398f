#include "scf/iterate.hpp"

#include <cmath>

namespace orthofit::inline scf {
namespace {

/// An energy falls by no more than this times the square of its gradient, unless a gap is under 0.1 Eh.
constexpr double steepest_fall = 10;

}  // namespace

Evaluator::Evaluator(FockBuilder& builder, const Convergence& convergence, IterationObserver observer,
                     int iterations, Blocking blocking)
    : builder_(builder),
      convergence_(convergence),
      observer_(std::move(observer)),
      iterations_(iterations),
      blocking_(std::move(blocking)) {}

Iterate Evaluator::operator()(Matrices orbitals, const char* solver) {
  for (Matrix& manifold : orbitals) team().agree(manifold);
  Iterate iterate;
  iterate.fock = builder_.build(builder_.system().densities(orbitals));
  blocking_.project(iterate.fock.matrices);
  const Index n = orbitals[0].rows();
  iterate.commutators.assign(orbitals.size(), Matrix::Zero(n, n));
  for (int channel = 0; channel < occupation().channels(); ++channel) {
    const int manifold = occupation().manifold_of(channel);
    const auto occupied = orbitals[manifold].leftCols(occupation().electrons.at(channel));
    const Matrix product = (iterate.fock.matrices[channel] * occupied) * occupied.transpose();
    iterate.commutators[manifold] += product - product.transpose();
  }
  blocking_.project(iterate.commutators);
  for (const Matrix& commutator : iterate.commutators)
    iterate.gradient = std::hypot(iterate.gradient, commutator.norm());
  iterate.orbitals = std::move(orbitals);
  ++iterations_;
  // The last iteration that is allowed should give an accurate energy too.
  if (iterate.gradient < convergence_.gradient || iterations_ + 1 == convergence_.max_iterations)
    builder_.settle();
  if (observer_)
    observer_({iterations_, iterate.energy(), iterate.energy() - last_energy_.value_or(iterate.energy()),
               iterate.gradient, solver});
  lowest_energy_ = std::min(lowest_energy_, iterate.energy());
  given_up_ = last_energy_ &&
              std::min(lowest_energy_, iterate.energy() - steepest_fall * iterate.gradient *
                                                              iterate.gradient) > convergence_.ceiling;
  last_energy_ = iterate.energy();
  return iterate;
}

Matrix effective_fock(const Occupation& occupation, const Iterate& iterate, int manifold) {
  const Matrices& fock = iterate.fock.matrices;
  if (occupation.reference != Reference::restricted_open) return fock[manifold];
  // The mean of both spins, except that beta couples closed to open and alpha couples open to empty.
  const auto [alpha, beta] = occupation.electrons;
  const Matrix& orbitals = iterate.orbitals[0];
  const auto open = orbitals.middleCols(beta, alpha - beta);
  const auto closed = orbitals.leftCols(beta);
  const auto empty = orbitals.rightCols(orbitals.cols() - alpha);
  const Matrix half_difference = (fock[0] - fock[1]) / 2 * open;
  const Matrix coupling =
      (empty * (empty.transpose() * half_difference) - closed * (closed.transpose() * half_difference)) *
      open.transpose();
  return (fock[0] + fock[1]) / 2 + coupling + coupling.transpose();
}

OrbitalSpectrum canonicalize(const Occupation& occupation, const Blocking& blocking, Iterate& iterate) {
  OrbitalSpectrum spectrum;
  for (int manifold = 0; manifold < occupation.manifolds(); ++manifold) {
    const Matrix fock = effective_fock(occupation, iterate, manifold);
    Matrix& orbitals = iterate.orbitals[manifold];
    if (!blocking.empty()) {
      Blocking::Levels levels = blocking.canonical(orbitals, fock, manifold);
      orbitals = std::move(levels.orbitals);
      spectrum.energies.push_back(std::move(levels.energies));
      spectrum.irreps.push_back(std::move(levels.irreps));
      continue;
    }
    const Index lowest =
        occupation.electrons.at(occupation.reference == Reference::restricted_open ? 1 : manifold);
    const std::array<Index, 4> edges{0, lowest, occupation.electrons.at(manifold), orbitals.cols()};
    Vector& values = spectrum.energies.emplace_back(orbitals.cols());
    for (int space = 0; space < 3; ++space) {
      auto block = orbitals.middleCols(edges.at(space), edges.at(space + 1) - edges.at(space));
      const EigenSystem levels = diagonalize(block.transpose() * fock * block);
      block = block * levels.vectors;
      values.segment(edges.at(space), block.cols()) = levels.values;
    }
  }
  return spectrum;
}

}  // namespace orthofit::inline scf
