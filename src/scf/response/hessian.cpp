#include "scf/response/hessian.hpp"

namespace orthofit::inline response {

Hessian::Hessian(const System& system, const Terms& terms, const Iterate& point)
    : system_(system), terms_(terms), response_(terms.response(system.densities(point.orbitals))) {
  const Occupation& occupation = system.occupation;
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    const Matrix& orbitals = point.orbitals[occupation.manifold_of(channel)];
    focks_.emplace_back(orbitals.transpose() * (point.fock.matrices[channel] * orbitals));
  }
  for (int manifold = 0; manifold < occupation.manifolds(); ++manifold) {
    orbitals_.emplace_back(system.orthogonalizer * point.orbitals[manifold]);
    for (Index lower = 0; lower < occupation.electrons.at(manifold); ++lower) {
      for (Index upper = lower + 1; upper < orbitals_[manifold].cols(); ++upper) {
        if (channels_of({manifold, upper, lower}) != 0) rotations_.push_back({manifold, upper, lower});
      }
    }
  }
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    occupied_.push_back(std::make_shared<const Matrix>(
        orbitals_[occupation.manifold_of(channel)].leftCols(occupation.electrons.at(channel))));
  }
  diagonal_.resize(size());
  for (Index k = 0; k < size(); ++k) diagonal_[k] = frozen_entry(rotations_[k], rotations_[k]);
}

unsigned Hessian::channels_of(const Rotation& rotation) const {
  unsigned bits = 0;
  for (int channel = 0; channel < count_of(focks_); ++channel) {
    if (system_.occupation.manifold_of(channel) == rotation.manifold &&
        filled(channel, rotation.lower) != filled(channel, rotation.upper))
      bits |= 1U << channel;
  }
  return bits;
}

double Hessian::frozen_entry(const Rotation& a, const Rotation& b) const {
  double sum = 0;
  for (int channel = 0; a.manifold == b.manifold && channel < count_of(focks_); ++channel) {
    if (system_.occupation.manifold_of(channel) != a.manifold) continue;
    // From the orbital that both rotations touch, and the other one of each.
    const auto term = [&](Index shared, Index i, Index j) {
      return focks_[channel](i, j) *
             (filled(channel, shared) - (filled(channel, i) + filled(channel, j)) / 2.0);
    };
    if (a.lower == b.lower) sum += term(a.lower, a.upper, b.upper);
    if (a.upper == b.upper) sum += term(a.upper, a.lower, b.lower);
    if (a.lower == b.upper) sum -= term(a.lower, a.upper, b.lower);
    if (a.upper == b.lower) sum -= term(a.upper, a.lower, b.upper);
  }
  return sum;
}

Matrix Hessian::generators(const Vector& x) const {
  const Index n = orbitals_[0].cols();
  Matrix kappa = Matrix::Zero(n, n * count_of(orbitals_));
  for (Index k = 0; k < size(); ++k) {
    const auto [manifold, upper, lower] = rotations_[k];
    kappa(upper, manifold * n + lower) = x[k];
    kappa(lower, manifold * n + upper) = -x[k];
  }
  return kappa;
}

Densities Hessian::density_changes(const Matrix& kappa) const {
  const Index n = kappa.rows();
  std::vector<Density> changes;
  for (int channel = 0; channel < count_of(focks_); ++channel) {
    const int manifold = system_.occupation.manifold_of(channel);
    const Index electrons = system_.occupation.electrons.at(channel);
    const Matrix moved = orbitals_[manifold].rightCols(n - electrons) *
                         kappa.block(electrons, manifold * n, n - electrons, electrons);
    changes.push_back(Density(Transition{occupied_[channel], moved, {}, 1}));
  }
  return Densities::of_spins(std::move(changes));
}

Vector Hessian::assemble(const Matrix& kappa, std::span<const Matrix> responses) const {
  const Index n = kappa.rows();
  Matrix sum = Matrix::Zero(n, kappa.cols());  // Below the diagonal of each manifold
  for (int channel = 0; channel < count_of(focks_); ++channel) {
    const int manifold = system_.occupation.manifold_of(channel);
    const Index full = system_.occupation.electrons.at(channel);
    const Index empty = n - full;
    const Matrix own = kappa.middleCols(manifold * n, n);
    Matrix change = Matrix::Zero(n, n);
    change.bottomLeftCorner(empty, full) = own.bottomLeftCorner(empty, full);
    change.topRightCorner(full, empty) = -own.topRightCorner(full, empty);
    const Matrix first = focks_[channel] * change;
    const Matrix second = focks_[channel] * own;
    sum.middleCols(manifold * n, n) += (first - first.transpose()) / 2;
    const Matrix on_occupied = responses[channel] * orbitals_[manifold].leftCols(full);
    sum.block(full, manifold * n, empty, full) +=
        (second.bottomLeftCorner(empty, full) + second.topRightCorner(full, empty).transpose()) / 2 +
        Matrix(orbitals_[manifold].rightCols(empty).transpose() * on_occupied);
  }
  Vector result(size());
  for (Index k = 0; k < size(); ++k)
    result[k] = sum(rotations_[k].upper, rotations_[k].manifold * n + rotations_[k].lower);
  return result;
}

Matrix Hessian::apply(const Matrix& x, Level level, std::optional<Spin> spin) const {
  Densities changes;
  for (const auto column : x.colwise()) {
    const Densities own = density_changes(generators(column));
    changes.each.insert(changes.each.end(), own.each.begin(), own.each.end());
    changes.spin = spin.value_or(own.spin);
  }
  const Matrices responses = response_(changes, level);
  Matrix images(size(), x.cols());
  for (Index k = 0; k < x.cols(); ++k)
    images.col(k) =
        assemble(generators(x.col(k)), std::span(responses).subspan(k * focks_.size(), focks_.size()));
  return images;
}

Vector Hessian::gradient_of(const Matrix& potential) const {
  const Index n = orbitals_[0].cols();
  return assemble(Matrix::Zero(n, n * count_of(orbitals_)), Matrices(focks_.size(), potential));
}

}  // namespace orthofit::inline response
