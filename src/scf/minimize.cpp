// Steps are antisymmetric matrices in the basis of the current orbitals, those of all manifolds side by side.
// That basis moves with each step, which carries the history along.
#include <cmath>
#include <deque>
#include <random>

#include "scf/iterate.hpp"

namespace orthofit::inline scf {
namespace {

constexpr int remembered_steps = 15;
/// After this many steps the orbitals are made canonical again, which the preconditioner relies on.
constexpr int steps_per_round = 60;
constexpr double largest_rotation = 0.4;
constexpr int max_shortenings = 6;
/// Eh. The preconditioner trusts no smaller difference of two levels.
constexpr double least_gap = 0.15;

Matrix gradient_of(const Occupation& occupation, const Iterate& iterate) {
  const Index n = iterate.orbitals[0].cols();
  Matrix gradient(n, n * occupation.manifolds());
  for (int manifold = 0; manifold < occupation.manifolds(); ++manifold) {
    gradient.middleCols(manifold * n, n) = occupation.weight() * iterate.orbitals[manifold].transpose() *
                                           iterate.commutators[manifold] * iterate.orbitals[manifold];
  }
  return gradient;
}

/// The inverse of the orbital energy differences; zero for rotations that change nothing.
Matrix preconditioner_of(const Occupation& occupation, const Blocking& blocking, const Iterate& iterate) {
  const Index n = iterate.orbitals[0].cols();
  Matrix curvature = Matrix::Zero(n, n * occupation.manifolds());
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    const int manifold = occupation.manifold_of(channel);
    const Matrix& orbitals = iterate.orbitals[manifold];
    const Vector levels = (iterate.fock.matrices[channel] * orbitals).cwiseProduct(orbitals).colwise().sum();
    const Index count = occupation.electrons.at(channel);
    Vector shares = Vector::Zero(n);
    shares.head(count) = blocking.shares(orbitals, channel, count);
    for (Index i = 0; i < count; ++i) {
      for (Index a = i + 1; a < n; ++a) {
        curvature(i, manifold * n + a) = curvature(a, manifold * n + i) +=
            occupation.weight() * std::abs(shares[i] - shares[a]) *
            std::max(levels[a] - levels[i], least_gap);
      }
    }
  }
  return (curvature.array() > 0).select(curvature.cwiseInverse(), 0.0);
}

/// C (1 + K)(1 + K^T K)^(-1/2), which is orthogonal and agrees with C exp(K) to second order.
Matrices rotate(Matrices orbitals, const Matrix& step) {
  const Index n = step.rows();
  for (int manifold = 0; manifold < count_of(orbitals); ++manifold) {
    const Matrix moved = orbitals[manifold] + orbitals[manifold] * step.middleCols(manifold * n, n);
    const auto [values, vectors] = diagonalize(moved.transpose() * moved);
    orbitals[manifold] =
        moved * (vectors * values.cwiseSqrt().cwiseInverse().asDiagonal() * vectors.transpose());
  }
  return orbitals;
}

/// A small fixed rotation of no symmetry, so that the descent cannot rest on a saddle point.
Matrix nudge(const Matrix& preconditioner) {
  std::minstd_rand random(1);  // Results must repeat
  const Index n = preconditioner.rows();
  Matrix step = preconditioner.unaryExpr([&](double weight) {
    const double bounded = std::min(weight, 1 / least_gap);  // A nearly empty orbital has more
    return 2e-3 * bounded * bounded * (static_cast<double>(random() % 2001) / 1000 - 1);
  });
  for (Index first = 0; first < step.cols(); first += n)
    step.middleCols(first, n) -= Matrix(step.middleCols(first, n).transpose());
  return step;
}

/// The part of a step that keeps the symmetry.
Matrix symmetric_part(const Blocking& blocking, const Matrices& orbitals, Matrix step) {
  if (blocking.empty()) return step;
  const Index n = step.rows();
  Matrices generators;
  for (int manifold = 0; manifold < count_of(orbitals); ++manifold)
    generators.emplace_back(orbitals[manifold] *
                            Matrix(step.middleCols(manifold * n, n) * orbitals[manifold].transpose()));
  blocking.project(generators);
  for (int manifold = 0; manifold < count_of(orbitals); ++manifold)
    step.middleCols(manifold * n, n) =
        orbitals[manifold].transpose() * (generators[manifold] * orbitals[manifold]);
  return step;
}

struct Secant {
  Matrix step;
  Matrix change;  ///< Of the gradient.
};

Matrix descent_direction(const std::deque<Secant>& history, const Matrix& preconditioner, Matrix direction) {
  std::vector<double> shares(history.size());
  for (int i = count_of(history) - 1; i >= 0; --i) {
    shares[i] = dot(history[i].step, direction) / dot(history[i].step, history[i].change);
    direction -= shares[i] * history[i].change;
  }
  direction = direction.cwiseProduct(preconditioner);
  for (int i = 0; i < count_of(history); ++i) {
    direction += (shares[i] - dot(history[i].change, direction) / dot(history[i].step, history[i].change)) *
                 history[i].step;
  }
  return -direction;
}

/// Takes the step, shortened until the energy falls or, along a slope that steepens, lengthened. Gives
/// nothing if no length that was tried leads down.
std::optional<Iterate> line_search(Evaluator& evaluate, const Iterate& from, const Matrix& gradient,
                                   Matrix& step) {
  const double rounding = 1e-14 * std::abs(from.energy()) + 1e-12;
  step *= std::min(1.0, largest_rotation / max_abs(step));
  Iterate trial = evaluate(rotate(from.orbitals, step), "L-BFGS");
  const auto comparable = [&](const Iterate& other) { return other.fock.anchors == from.fock.anchors; };
  // An anchor shifts the energy, so across one the slopes at both ends must tell how it has changed.
  const auto rise_to = [&](const Iterate& other) {
    if (comparable(other)) return other.energy() - from.energy();
    return dot(gradient + gradient_of(evaluate.occupation(), other), step) / 2;
  };
  for (int attempt = 0; rise_to(trial) > rounding; ++attempt) {
    if (attempt == max_shortenings || evaluate.exhausted()) return {};
    const double slope = dot(gradient, step);
    step *= std::clamp(-slope / (2 * (rise_to(trial) - slope)), 0.1, 0.5);
    trial = evaluate(rotate(from.orbitals, step), "L-BFGS");
  }
  while (comparable(trial) && !evaluate.exhausted() && 4 * max_abs(step) < largest_rotation &&
         dot(gradient_of(evaluate.occupation(), trial), step) < 0.9 * dot(gradient, step)) {
    Iterate farther = evaluate(rotate(from.orbitals, 4 * step), "L-BFGS");
    if (comparable(farther) && farther.energy() > trial.energy()) break;
    step *= 4;
    trial = std::move(farther);
  }
  return trial;
}

}  // namespace

Iterate minimize(Evaluator& evaluate, Iterate start) {
  const Occupation& occupation = evaluate.occupation();
  const Blocking& blocking = evaluate.blocking();
  canonicalize(occupation, blocking, start);
  const Matrix first_step =
      symmetric_part(blocking, start.orbitals, nudge(preconditioner_of(occupation, blocking, start)));
  Iterate current = evaluate(rotate(start.orbitals, first_step), "L-BFGS");
  const auto finished = [&] { return evaluate.converged(current) || evaluate.exhausted(); };
  while (!finished()) {
    canonicalize(occupation, blocking, current);
    const Matrix preconditioner = preconditioner_of(occupation, blocking, current);
    std::deque<Secant> history;
    Matrix gradient = gradient_of(occupation, current);
    for (int k = 0; k < steps_per_round && !finished(); ++k) {
      Matrix step = descent_direction(history, preconditioner, gradient);
      if (blocking.ties_shells()) step = symmetric_part(blocking, current.orbitals, std::move(step));
      std::optional<Iterate> lower = line_search(evaluate, current, gradient, step);
      if (!lower) {
        // Either the history misleads, or an anchor or the errors of incremental builds have moved the
        // energy of this point.
        if (!evaluate.exhausted()) current = evaluate(std::move(current.orbitals), "L-BFGS");
        break;
      }
      current = std::move(*lower);
      Matrix change = gradient_of(occupation, current) - gradient;
      gradient += change;
      if (dot(step, change) > 0) history.push_back({std::move(step), std::move(change)});
      if (count_of(history) > remembered_steps) history.pop_front();
    }
  }
  // The nudge leads uphill, and the iterations may run out before that is made good.
  return evaluate.converged(current) || current.energy() < start.energy() ? current : start;
}

Iterate descend(Evaluator& evaluate, const Matrices& saddle, const Matrix& direction) {
  const auto at = [&](double angle) { return evaluate(rotate(saddle, angle * direction), "descent"); };
  double angle = largest_rotation / 2;
  Iterate lowest = at(angle);
  if (Iterate behind = at(-angle); behind.energy() < lowest.energy()) {
    lowest = std::move(behind);
    angle = -angle;
  }
  for (const double stretch : {2, 4}) {
    Iterate farther = at(stretch * angle);
    if (farther.energy() > lowest.energy()) break;
    lowest = std::move(farther);
  }
  return minimize(evaluate, std::move(lowest));
}

}  // namespace orthofit::inline scf
