#include "sets/general/mesh.hpp"

#include <algorithm>

#include "special/harmonics.hpp"
#include "special/quadrature.hpp"

namespace orthofit::inline general {
namespace {

using PanelVector = Eigen::Matrix<double, panel_size, 1>;

/// On [-1, 1].
struct Panel {
  Panel() : rule(gauss_legendre(panel_size)) {
    const auto legendre = [](const Array& u) {
      return legendre_functions(0, panel_size - 1, u, Array::Ones(u.size()));
    };
    to_coefficients = legendre(rule.nodes).transpose() * rule.weights.matrix().asDiagonal();
    for (int i = 0; i < panel_size; ++i) {
      const Rule part = gauss_legendre(panel_size, -1, rule.nodes[i]);
      partial_sums.row(i) = part.weights.matrix().transpose() * legendre(part.nodes) * to_coefficients;
      barycentric[i] =
          (i % 2 == 0 ? 1 : -1) * std::sqrt((1 - rule.nodes[i]) * (1 + rule.nodes[i]) * rule.weights[i]);
    }
    partial_sums.array().rowwise() /= rule.weights.transpose();
  }

  Rule rule;
  Matrix to_coefficients;
  /// From values times weights to the integrals from -1 up to each node.
  Eigen::Matrix<double, panel_size, panel_size> partial_sums;
  PanelVector barycentric;
};

const Panel& unit_panel() {
  static const Panel panel;
  return panel;
}

}  // namespace

Array panel_nodes(double from, double to) {
  return (from + to) / 2 + (to - from) / 2 * unit_panel().rule.nodes;
}

double panel_roughness(const Vector& values) {
  return max_abs(unit_panel().to_coefficients.bottomRows(2).lazyProduct(values));
}

Mesh::Mesh(const RadialEquation& equation, std::vector<double> edges)
    : edges_(std::move(edges)), x_((count_of(edges_) - 1) * panel_size), weights_(x_.size()) {
  for (int k = 0; k + 1 < count_of(edges_); ++k) {
    x_.segment<panel_size>(k * panel_size) = panel_nodes(edges_[k], edges_[k + 1]);
    weights_.segment<panel_size>(k * panel_size) =
        (edges_[k + 1] - edges_[k]) / 2 * unit_panel().rule.weights;
  }
  weights_ *= x_.exp();
  regular_ = equation.solve(x_, true);
  decaying_ = equation.solve(x_, false);
  green_ = 4 * pi * equation.green(x_, regular_, decaying_);
}

/// At each node, the integral over the side behind it of the charges times kernel/(its own kernel).
Array Mesh::accumulate(const Array& charges, const Array& log_kernel, bool outward) const {
  if (!outward) return accumulate(charges.reverse(), log_kernel.reverse(), true).reverse();
  Array sums(x_.size());
  double behind = 0;
  for (Index first = 0; first < x_.size(); first += panel_size) {
    if (first > 0) behind *= std::exp(log_kernel[first - panel_size] - log_kernel[first]);
    const PanelVector kernel = (log_kernel.segment<panel_size>(first) - log_kernel[first]).exp();
    const PanelVector terms = kernel.cwiseProduct(charges.segment<panel_size>(first).matrix());
    sums.segment<panel_size>(first) =
        (behind + unit_panel().partial_sums.lazyProduct(terms).array()) / kernel.array();
    behind += terms.sum();
  }
  return sums;
}

Mesh::Potential Mesh::solve(const Vector& source) const {
  const Array charges = weights_ * source.array();
  const Array inner = green_ * accumulate(charges, regular_.log_value, true);
  const Array outer = green_ * accumulate(charges, decaying_.log_value, false);
  return {inner + outer, decaying_.log_slope * inner + regular_.log_slope * outer};
}

Vector Mesh::interpolate(const Matrix& table, double x) const {
  const Index first =
      (std::upper_bound(edges_.begin() + 1, edges_.end() - 1, x) - edges_.begin() - 1) * panel_size;
  // The offset makes a point on a node pick that node.
  const PanelVector weights =
      unit_panel().barycentric.array() / ((x - x_.segment<panel_size>(first)) + 1e-100);
  return table.middleCols<panel_size>(first).lazyProduct(weights) / weights.sum();
}

}  // namespace orthofit::inline general
