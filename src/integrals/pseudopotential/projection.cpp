#include "integrals/pseudopotential/projection.hpp"

#include <cmath>

#include "orbitals/shell.hpp"
#include "special/confluent.hpp"
#include "special/harmonics.hpp"
#include "special/quadrature.hpp"

namespace orthofit::inline pseudopotential {
namespace {

using Table = Eigen::ArrayXXd;

/// Beyond this x the far pole of the sphere no longer counts.
constexpr double narrow_peak = 35;
constexpr int max_degree = 15;

/// What is needed to integrate exp(-x t) times a polynomial of one degree, over t = 1 - cos(theta).
struct FixedRules {
  explicit FixedRules(int degree) : legendre(gauss_legendre(degree + 1)) {
    const int size = degree + 1;
    from_bessel.resize(size, size);
    Matrix jacobi = Matrix::Zero(size, size);
    for (int k = 0; k < size; ++k) {
      for (int j = 0; j < size; ++j)
        from_bessel(k, j) = (2 * k + 1) * std::legendre(k, legendre.nodes[j]) * legendre.weights[j];
      jacobi(k, k) = 2 * k + 1;
      if (k > 0) jacobi(k, k - 1) = jacobi(k - 1, k) = k;
    }
    laguerre.nodes = diagonalize(jacobi).values;
    laguerre.weights = laguerre.nodes.unaryExpr(
        [&](double t) { return t / std::pow((size + 1) * std::laguerre(size + 1, t), 2); });
  }

  Rule legendre;
  Matrix from_bessel;  ///< Takes the Bessel functions to weights on Legendre's nodes.
  Rule laguerre;
};

/// Nodes t and weights, a row for each x. The Bessel expansion of the exponential, cut at the degree, is
/// exact for such a polynomial. Under a narrow peak its terms would cancel, and Laguerre's rule takes its
/// place.
std::pair<Table, Table> polar_rule(int degree, const Array& x) {
  static const std::vector<FixedRules> all = [] {
    std::vector<FixedRules> rules;
    for (int k = 0; k <= max_degree; ++k) rules.emplace_back(k);
    return rules;
  }();
  const FixedRules& rules = all.at(degree);
  Table nodes = (1 - rules.legendre.nodes).transpose().replicate(x.size(), 1);
  Table weights(x.size(), degree + 1);
  multiply(scaled_spherical_bessel(degree, (x > narrow_peak).select(0.0, x)), rules.from_bessel, weights);
  for (Index i = 0; i < x.size(); ++i) {
    if (x[i] <= narrow_peak) continue;
    nodes.row(i) = rules.laguerre.nodes / x[i];
    weights.row(i) = rules.laguerre.weights / x[i];
  }
  return {nodes, weights};
}

/// s^l P_lm(z/s) at the heights z, distances rho from the axis and squared lengths s^2, at
/// harmonic_index(l, m) for 0 <= m <= max_m.
std::vector<Table> solid_legendre(int max_l, int max_m, const Table& z, const Table& rho,
                                  const Table& s_squared) {
  std::vector<Table> result(harmonic_count(max_l));
  const auto at = [&](int l, int m) -> Table& { return result[harmonic_index(l, m)]; };
  at(0, 0) = Table::Constant(z.rows(), z.cols(), std::sqrt(0.5));
  for (int m = 0; m <= max_m; ++m) {
    if (m > 0) at(m, m) = std::sqrt(1 + 0.5 / m) * rho * at(m - 1, m - 1);
    const auto step = [&](int l) { return std::sqrt((4.0 * l * l - 1) / (l * l - m * m)); };
    for (int l = m + 1; l <= max_l; ++l) {
      at(l, m) = step(l) * z * at(l - 1, m);
      if (l > m + 1) at(l, m) -= step(l) / step(l - 1) * s_squared * at(l - 2, m);
    }
  }
  return result;
}

}  // namespace

SphereProjection::SphereProjection(int l, bool spherical, const Point& offset, int max_projector)
    : l_(l), max_projector_(max_projector), distance_(offset.norm()) {
  for (int part = l; part >= (spherical ? l : 0); part -= 2) {
    for (int projector = 0; projector <= max_projector; ++projector) {
      for (int m = 0; m <= std::min(part, projector); ++m) channels_.push_back({part, projector, m});
    }
  }
  const Eigen::Matrix3d frame = frame_along(distance_ > 0 ? Point(offset / distance_) : Point::UnitZ());
  const Matrix functions = angular_expansion(l, spherical, frame);
  std::vector<Matrix> projectors;
  for (int k = 0; k <= max_projector; ++k) projectors.push_back(angular_expansion(k, true, frame));
  const int harmonics = harmonic_count(max_projector);
  coupling_.setZero(count_of(channels_), harmonics * functions.rows());
  for (int c = 0; c < count_of(channels_); ++c) {
    const auto [part, projector, m] = channels_[c];
    for (int order = -m; order <= m; order += std::max(2 * m, 1)) {
      for (Index f = 0; f < functions.rows(); ++f) {
        coupling_.row(c).segment(f * harmonics + projector * projector, 2 * projector + 1) +=
            functions(f, harmonic_index(part, order)) *
            projectors[projector].col(harmonic_index(projector, order)).transpose();
      }
    }
  }
}

Matrix SphereProjection::polar_integrals(double exponent, const Array& r) const {
  auto [t, weights] = polar_rule(l_ + max_projector_, 2 * exponent * distance_ * r);
  const Array gap = r - distance_;
  weights.colwise() *= (-exponent * gap.square()).exp();
  const Table sine = (t * (2 - t)).sqrt();
  const Table z = (-(t.colwise() * r)).colwise() + gap;
  const Table rho = sine.colwise() * r;
  const Table s_squared = z.square() + rho.square();
  const int max_m = std::min(l_, max_projector_);
  const auto function = solid_legendre(l_, max_m, z, rho, s_squared);
  const auto projector = solid_legendre(max_projector_, max_m, 1 - t, sine, Table::Ones(t.rows(), t.cols()));
  Matrix result = Matrix::Zero(r.size(), count_of(channels_));
  int part = l_;
  for (int c = 0; c < count_of(channels_); ++c) {
    const Channel& channel = channels_[c];
    for (; part > channel.l; part -= 2) weights *= s_squared;
    const Table& left = function[harmonic_index(channel.l, channel.m)];
    const Table& right = projector[harmonic_index(channel.projector, channel.m)];
    for (Index j = 0; j < t.cols(); ++j) result.col(c).array() += weights.col(j) * left.col(j) * right.col(j);
  }
  return result;
}

Matrix SphereProjection::projections(const Matrix& polar) const {
  Matrix result(polar.rows(), coupling_.cols());
  multiply(polar, coupling_, result);
  return result;
}

}  // namespace orthofit::inline pseudopotential
