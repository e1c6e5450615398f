// Galerkin's method in a box. The semiclassical form of the highest function gives the box and the highest
// frequency.
#include "special/mathieu.hpp"

#include <cmath>

namespace orthofit::inline special {
namespace {

/// The box ends where the highest function has fallen by this power of e.
constexpr double decay = 40;
/// Past the highest local wave number the coefficients fall at least as exp(-pi/2 frequency). In a deep well
/// they start to do so later, by a share of that wave number.
constexpr double spare_frequency = 30;
constexpr double spare_share = 1.5;

/// The potential is the square of k sin(x) or k sinh(x).
struct Well {
  bool hyperbolic;
  double k;

  [[nodiscard]] double root(double x) const { return k * (hyperbolic ? std::sinh(x) : std::sin(x)); }
  [[nodiscard]] double end() const { return hyperbolic ? HUGE_VAL : pi / 2; }
  [[nodiscard]] double turning_point(double momentum) const {
    return hyperbolic ? std::asinh(momentum / k) : std::asin(std::min(momentum / k, 1.0));
  }
  /// The local wave number, or rate of decay, of a state whose E is the momentum squared.
  [[nodiscard]] double rate(double momentum, double x) const {
    return std::sqrt(std::abs((momentum - root(x)) * (momentum + root(x))));
  }
};

constexpr int steps = 200;

/// A little above the root of the highest E.
double top_momentum(const Well& well, int count) {
  for (double momentum = 0.1;; momentum *= 1.05) {
    const double step = well.turning_point(momentum) / steps;
    double phase = 0;
    for (int i = 0; i < steps; ++i) phase += step * well.rate(momentum, (i + 0.5) * step);
    if (phase >= pi * (count + 1)) return momentum;
  }
}

double box_width(const Well& well, double momentum) {
  double x = well.turning_point(momentum);
  const double step = x / steps;
  for (double fallen = 0; fallen < decay && x < well.end();) {
    fallen += step * well.rate(momentum, x);
    x += step;
  }
  return std::min(x, well.end());
}

}  // namespace

MathieuFunctions MathieuFunctions::angular(double k, bool odd_at_zero, bool odd_at_end, int count) {
  return {false, k, odd_at_zero, odd_at_end, count};
}

MathieuFunctions MathieuFunctions::radial(double k, bool odd_at_zero, int count) {
  return {true, k, odd_at_zero, true, count};
}

MathieuFunctions::MathieuFunctions(bool hyperbolic, double k, bool odd_at_zero, bool odd_at_end, int count)
    : odd_(odd_at_zero) {
  const Well well{hyperbolic, k};
  const double momentum = top_momentum(well, count);
  width_ = box_width(well, momentum);
  const double highest = std::max(spare_share * momentum, well.root(width_)) + spare_frequency;
  const int size = static_cast<int>(std::ceil(highest * width_ / pi));
  const double lowest = (odd_at_zero ? 0.5 : 0) + (odd_at_end ? 0.5 : 0);
  frequencies_ = pi / width_ * (Array::LinSpaced(size, 0, size - 1) + lowest);

  // The midpoint rule is exact for a product of two terms and sin^2.
  const int points = size + 2;
  const Array x = width_ / points * (Array::LinSpaced(points, 0, points - 1) + 0.5);
  Array norms = Array::Constant(size, std::sqrt(2 / width_));
  if (lowest == 0) norms[0] = std::sqrt(1 / width_);
  Matrix weighted = terms(x).values * norms.matrix().asDiagonal();
  for (int i = 0; i < points; ++i) weighted.row(i) *= well.root(x[i]) * std::sqrt(width_ / points);
  Matrix hamiltonian = weighted.transpose() * weighted;
  hamiltonian.diagonal().array() += frequencies_.square();
  coefficients_ = diagonalize(std::move(hamiltonian)).vectors.leftCols(count);

  // As sums of squares, the eigenvalues keep their digits however small they are.
  eigenvalues_ = ((weighted * coefficients_).colwise().squaredNorm() +
                  (frequencies_.matrix().asDiagonal() * coefficients_).colwise().squaredNorm())
                     .transpose();
  coefficients_.array().colwise() *= norms;
  const MathieuValues at_zero = evaluate(count, Array::Zero(1), true);
  coefficients_.array().rowwise() *= (odd_ ? at_zero.slopes : at_zero.values).row(0).array().sign();
}

MathieuValues MathieuFunctions::terms(const Array& x) const {
  Eigen::ArrayXXd cosines(x.size(), frequencies_.size());
  Eigen::ArrayXXd sines(x.size(), frequencies_.size());
  const Array within = x.min(width_);
  const Array inside = (x <= width_).cast<double>();
  const Array turn_cosine = (pi / width_ * within).cos();
  const Array turn_sine = (pi / width_ * within).sin();
  cosines.col(0) = inside * (frequencies_[0] * within).cos();
  sines.col(0) = inside * (frequencies_[0] * within).sin();
  for (Index j = 1; j < frequencies_.size(); ++j) {
    cosines.col(j) = cosines.col(j - 1) * turn_cosine - sines.col(j - 1) * turn_sine;
    sines.col(j) = sines.col(j - 1) * turn_cosine + cosines.col(j - 1) * turn_sine;
  }
  if (odd_) return {sines, cosines};
  return {cosines, -sines};
}

MathieuValues MathieuFunctions::evaluate(int count, const Array& x, bool slopes) const {
  const MathieuValues table = terms(x);
  MathieuValues result{Matrix(x.size(), count), Matrix(x.size(), slopes ? count : 0)};
  multiply(table.values, coefficients_.leftCols(count), result.values);
  if (slopes) {
    const Matrix scaled = frequencies_.matrix().asDiagonal() * coefficients_.leftCols(count);
    multiply(table.slopes, scaled, result.slopes);
  }
  return result;
}

}  // namespace orthofit::inline special
