#include "study/auxiliary/relaxation.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline study {
namespace {

/// A function's derivative by its log exponent is the difference from the function this much tighter.
constexpr double exponent_shift = 0.01;
constexpr double longest_move = 0.5;
constexpr int most_moves = 25;
constexpr int most_retries = 3;

/// The trace of the inverse of a one-centre metric, in functions of unit norm, is free up to the first
/// figure. A factor e beyond it costs that share of the error, and the last figure is a wall.
constexpr double free_trace = 3e6;
constexpr double trace_price = 0.01;
constexpr double wall_trace = 1e10;

double penalty_of(const DraftLadder& rungs) {
  const Array logs = Array::Map(rungs.logs.data(), count_of(rungs.logs));
  if (logs.size() == 0) return 0;
  Matrix inverse = Matrix::NullaryExpr(logs.size(), logs.size(), [&](Index i, Index j) {
    return std::pow(std::cosh((logs[i] - logs[j]) / 2), -rungs.l - 0.5);
  });
  if (!invert_cholesky_factor(inverse)) return HUGE_VAL;
  const double trace =
      (2 * rungs.l + 1) / (4 * pi) * (inverse.colwise().squaredNorm() * logs.exp().matrix()).value();
  return trace_price * std::log1p(trace / free_trace) + trace / wall_trace;
}

/// The step that minimises the damped model. Exponents that press against their range stay.
Vector damped_step(const Draft& draft, Vector gradient, Matrix curvature, double damping) {
  for (Index k = 0; const DraftLadder& rungs : draft) {
    for (const double log : rungs.logs) {
      if (gradient[k] > 0 ? log <= rungs.range[0] : log >= rungs.range[1]) {
        gradient[k] = 0;
        curvature.row(k).setZero();
        curvature.col(k).setZero();
      }
      ++k;
    }
  }
  const auto [values, vectors] = diagonalize(std::move(curvature));
  const Array along = vectors.transpose() * gradient;
  for (;; damping *= 2) {
    Vector step = -vectors * (along / (values.array().max(0) + damping)).matrix();
    if (!(max_abs(step) > longest_move)) return step;
  }
}

Draft moved_by(Draft draft, const Vector& step) {
  for (Index k = 0; DraftLadder & rungs : draft) {
    for (double& log : rungs.logs) log = std::clamp(log + step[k++], rungs.range[0], rungs.range[1]);
    std::ranges::sort(rungs.logs);
  }
  return draft;
}

}  // namespace

ElementShells draft_shells(const Draft& draft) {
  ElementShells shells;
  for (const DraftLadder& rungs : draft) {
    for (const double log : rungs.logs) shells.push_back({rungs.element, rungs.l, std::exp(log)});
  }
  return shells;
}

Relaxation::Relaxation(const std::vector<Specimen>& specimens, const Matrix& factors, const Draft& fixed)
    : specimens_(specimens),
      factors_(factors),
      fits_(specimens.size(), FixedFit(0)),
      energies_(factors.rows(), factors.cols()) {
  const ElementShells shells = draft_shells(fixed);
  parallel_for(specimens.size(), [&](int s, int) {
    const FitTargets& targets = specimens[s].targets();
    auto rows = rows_on(targets.molecule(), shells);
    fits_[s] =
        rows ? FixedFit(std::move(*rows), specimens[s].interpolated(shells)) : FixedFit(targets.size());
    energies_.col(s) = targets.energies(fits_[s].whitened());
  });
}

Standing Relaxation::standing(const Draft& free) const {
  Standing now{factors_};
  for (const DraftLadder& rungs : free) now.penalty += penalty_of(rungs);
  const ElementShells shells = draft_shells(free);
  parallel_for(specimens_.size(), [&](int s, int) {
    const Specimen& specimen = specimens_[s];
    Vector energies = energies_.col(s);
    if (const auto rows = rows_on(specimen.targets().molecule(), shells)) {
      const auto whitened = fits_[s].remainder(*rows, specimen.interpolated(shells)).whitened();
      if (!whitened) return static_cast<void>(now.errors.col(s).setConstant(HUGE_VAL));
      energies += specimen.targets().energies(*whitened);
    }
    now.errors.col(s).array() *= specimen.residuals(energies).array();
  });
  return now;
}

// With the coefficients c, the residuals d and the derivatives P' of the functions, an error has the gradient
// -2 c (P'|d). Its curvature is 2 c c (P'|Q'), with all functions of the fit projected out of P' and Q'.
auto Relaxation::slope_of(int specimen, const ElementShells& shells, const Vector& weights) const -> Slope {
  const Specimen& own = specimens_[specimen];
  const Molecule& molecule = own.targets().molecule();
  Slope slope{Vector::Zero(count_of(shells)), Matrix::Zero(count_of(shells), count_of(shells))};
  ElementShells both = shells;
  std::vector<Index> owners;
  for (Index k = 0; const auto& [element, l, exponent] : shells) {
    both.push_back({element, l, exponent * std::exp(exponent_shift)});
    owners.insert(owners.end(), (2 * l + 1) * std::ranges::count(molecule, element, &Atom::element), k++);
  }
  const auto rows = rows_on(molecule, both);
  if (!rows) return slope;
  auto [metric, integrals] = fits_[specimen].remainder(*rows, own.interpolated(both));
  for (Index k = 0; const FitTargets::Run& run : own.targets().runs())
    integrals.middleRows(run.first, run.count) *= std::sqrt(weights[k++]) / exponent_shift;
  const Index n = count_of(owners);
  Matrix inverse = metric.topLeftCorner(n, n);
  if (!invert_cholesky_factor(inverse)) return slope;
  const Matrix whitened = integrals.leftCols(n) * inverse.transpose();
  const Matrix coefficients = whitened * inverse;
  const Matrix shared = inverse * metric.topRightCorner(n, n);
  const Matrix lack = integrals.rightCols(n) - whitened * shared;
  const Matrix outside = metric.bottomRightCorner(n, n) - shared.transpose() * shared;
  const Matrix squares = coefficients.transpose() * coefficients;
  for (Index q = 0; q < n; ++q) {
    slope.gradient[owners[q]] -= 2 * exponent_shift * coefficients.col(q).dot(lack.col(q));
    for (Index p = 0; p < n; ++p) slope.curvature(owners[p], owners[q]) += 2 * squares(p, q) * outside(p, q);
  }
  return slope;
}

auto Relaxation::slope(const Draft& free, const Standing& now) const -> Slope {
  const ElementShells shells = draft_shells(free);
  std::vector<Slope> parts(specimens_.size());
  parallel_for(specimens_.size(), [&](int s, int) {
    const double scale = now.errors.squaredNorm() * specimens_[s].context().atom_count();
    parts[s] = slope_of(s, shells, now.errors.col(s).cwiseProduct(factors_.col(s)) / scale);
  });
  Slope total = parts[0];
  for (const Slope& part : std::span(parts).subspan(1)) {
    total.gradient += part.gradient;
    total.curvature += part.curvature;
  }
  for (Index first = 0; const DraftLadder& rungs : free) {
    const double penalty = penalty_of(rungs);
    const Index count = count_of(rungs.logs);
    const Vector gradient = Vector::NullaryExpr(count, [&](Index k) {
      DraftLadder shifted = rungs;
      shifted.logs[k] += exponent_shift;
      return std::min(penalty_of(shifted) - penalty, 1.0) / exponent_shift;
    });
    total.gradient.segment(first, count) += gradient;
    if (penalty > 0)
      total.curvature.block(first, first, count, count) += gradient * gradient.transpose() / penalty;
    first += count;
  }
  return total;
}

Standing Relaxation::relax(Draft& free, double enough) const {
  Standing now = standing(free);
  if (draft_shells(free).empty() || !std::isfinite(now.merit())) return now;
  double damping = 1e-3;
  for (int move = 0; move < most_moves; ++move) {
    const auto [gradient, curvature] = slope(free, now);
    const double before = now.merit();
    for (int retry = 0; retry <= most_retries; ++retry) {
      const Vector step = damped_step(free, gradient, curvature, damping);
      if (!(-gradient.dot(step) > enough)) break;
      Draft trial = moved_by(free, step);
      if (Standing then = standing(trial); then.merit() < before) {
        free = std::move(trial);
        now = std::move(then);
        damping /= 3;
        break;
      }
      damping = std::max(4 * damping, -gradient.dot(step) / step.squaredNorm());
    }
    if (before - now.merit() < enough) break;
  }
  return now;
}

}  // namespace orthofit::inline study
