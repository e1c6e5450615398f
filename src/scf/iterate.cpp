#include "scf/iterate.hpp"

#include <cmath>

namespace orthofit::inline scf {
namespace {

/// An energy falls by no more than this times the square of its gradient, unless a gap is under 0.1 Eh.
constexpr double steepest_fall = 10;

/// Orbitals whose mean occupations are closer than this belong to one shell.
constexpr double same_shell = 1e-8;

/// F P of one channel.
Matrix fock_on_density(const Occupation& occupation, const Blocking& blocking, const Matrix& fock,
                       const Matrix& orbitals, int channel) {
  const auto occupied = orbitals.leftCols(occupation.electrons.at(channel));
  return Matrix(fock * occupied * blocking.shares(orbitals, channel, occupied.cols()).asDiagonal()) *
         occupied.transpose();
}

/// Between two shells it is the gradient over the difference of their occupations. Within an occupied one it
/// is the mean of what its electrons feel, so that its eigenvalues are the Lagrange multipliers.
Matrix tied_fock(const Occupation& occupation, const Blocking& blocking, const Iterate& iterate) {
  const Matrix& orbitals = iterate.orbitals[0];
  const Index n = orbitals.cols();
  Matrices sums(3, Matrix::Zero(n, n));  // Of F P, P and F
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    const Matrix& fock = iterate.fock.matrices[channel];
    sums[0] += fock_on_density(occupation, blocking, fock, orbitals, channel);
    sums[1] += fock_on_density(occupation, blocking, Matrix::Identity(n, n), orbitals, channel);
    sums[2] += fock / occupation.channels();
  }
  blocking.project(sums);
  const Matrix felt = orbitals.transpose() * sums[0] * orbitals;
  const Vector electrons = (sums[1] * orbitals).cwiseProduct(orbitals).colwise().sum();
  Matrix result = orbitals.transpose() * sums[2] * orbitals;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (std::abs(electrons[j] - electrons[i]) > same_shell) {
        result(i, j) = (felt(i, j) - felt(j, i)) / (electrons[j] - electrons[i]);
      } else if (electrons[j] > same_shell) {
        result(i, j) = (felt(i, j) + felt(j, i)) / (electrons[i] + electrons[j]);
      }
    }
  }
  return orbitals * result * orbitals.transpose();
}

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
  iterate.fock = builder_.build(blocking_, orbitals);
  const Index n = orbitals[0].rows();
  iterate.commutators.assign(orbitals.size(), Matrix::Zero(n, n));
  for (int channel = 0; channel < occupation().channels(); ++channel) {
    const int manifold = occupation().manifold_of(channel);
    const Matrix product =
        fock_on_density(occupation(), blocking_, iterate.fock.matrices[channel], orbitals[manifold], channel);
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
  // A descent along soft modes takes long steps near its end, and must not mix accurate energies with coarse
  // ones.
  if (std::string_view(solver) == "L-BFGS" && iterate.fock.anchors > 0) builder_.settle();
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

Matrix effective_fock(const Occupation& occupation, const Blocking& blocking, const Iterate& iterate,
                      int manifold) {
  if (blocking.ties_shells()) return tied_fock(occupation, blocking, iterate);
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
    const Matrix fock = effective_fock(occupation, blocking, iterate, manifold);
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
