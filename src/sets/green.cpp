#include "sets/green.hpp"

#include <algorithm>
#include <cmath>

#include "special/quadrature.hpp"

namespace orthofit::inline sets {
namespace {

constexpr int rule_nodes = 16;
/// Radians or e-foldings that one panel integrates to rounding error.
constexpr double panel_phase = 12;

/// Panel edges from zero to the reach, with every radius below the reach among them.
std::vector<double> panel_edges(const RadialDensities& densities, const Array& r) {
  std::vector<double> stops(r.begin(), r.end());
  std::erase_if(stops, [&](double stop) { return stop >= densities.reach; });
  stops.push_back(densities.reach);
  std::sort(stops.begin(), stops.end());
  std::vector<double> edges{0};
  for (const double stop : stops) {
    while (edges.back() < stop) {
      const double at = edges.back();
      const double rate = densities.wavenumber(at) + (at > 0 ? (2 * densities.l + 2) / at : 0);
      edges.push_back(std::min(stop, at + panel_phase / rate));
    }
  }
  return edges;
}

}  // namespace

Matrix green_potentials(const RadialDensities& densities, const RadialRequest& request) {
  const Array& r = request.q;
  const int l = densities.l;
  const std::vector<double> edges = panel_edges(densities, r);
  const int panels = count_of(edges) - 1;
  // The first panel has nodes to spare for the factor t^(2l+2).
  const Rule first_rule = gauss_legendre(rule_nodes + l + 1, 0, 1);
  const Rule later_rule = gauss_legendre(rule_nodes, 0, 1);

  // Column k: the two terms of the bracket at edge k.
  Matrix inner = Matrix::Zero(densities.count, panels + 1);
  Matrix outer = Matrix::Zero(densities.count, panels + 1);
  for (int k = 0; k < panels; ++k) {
    const Rule& rule = k == 0 ? first_rule : later_rule;
    const double from = edges[k];
    const double to = edges[k + 1];
    const Array t = from + (to - from) * rule.nodes;
    const Array weights = (to - from) * rule.weights * t;
    const Matrix rho = densities.values(t).transpose();
    inner.col(k + 1) =
        std::pow(from / to, l + 1) * inner.col(k) + rho * (weights * (t / to).pow(l + 1)).matrix();
    if (k > 0 || l == 0) outer.col(k) = rho * (weights * (from / t).pow(l)).matrix();
  }
  for (int k = panels - 1; k >= 0; --k)
    outer.col(k) += std::pow(edges[k] / edges[k + 1], l) * outer.col(k + 1);

  Matrix result(r.size(), densities.count);
  for (Index i = 0; i < r.size(); ++i) {
    const bool slope = request.part == SetPart::slope;
    const double of_inner = slope ? (request.shift[i] - l - 1) / r[i] : 1;
    const double of_outer = slope ? (request.shift[i] + l) / r[i] : 1;
    if (r[i] >= densities.reach) {
      result.row(i) = of_inner * std::pow(densities.reach / r[i], l + 1) * inner.col(panels);
    } else {
      const auto k = std::lower_bound(edges.begin(), edges.end(), r[i]) - edges.begin();
      result.row(i) = of_inner * inner.col(k) + of_outer * outer.col(k);
    }
  }
  return 4 * pi / (2 * l + 1) * result;
}

}  // namespace orthofit::inline sets
