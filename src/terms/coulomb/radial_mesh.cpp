#include "terms/coulomb/radial_mesh.hpp"

#include <cmath>

#include "sets/separable.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline coulomb {
namespace {

/// Nodes on either side that the spline filter reads.
constexpr int extra_nodes = 2;

/// B-spline coefficients whose spline has the values' low frequencies right to sixth order. Interpolation
/// would be exact at the nodes but biased between them, and a bias adds up in an integral.
Matrix spline_coefficients(const Matrix& values) {
  const Index rows = values.rows() - 2 * extra_nodes;
  const auto shifted = [&](int by) { return values.middleRows(extra_nodes + by, rows); };
  return 181 / 120.0 * shifted(0) - 17 / 60.0 * (shifted(-1) + shifted(1)) +
         7 / 240.0 * (shifted(-2) + shifted(2));
}

}  // namespace

RadialMesh::RadialMesh(const PolySettings& settings) {
  int degree = 0;
  int count = 0;
  for (const AtomCutoffs& atom : settings.cutoffs) {
    degree = std::max(degree, atom.degree);
    count = std::max(count, atom.count);
  }
  // The last function's wavenumber in sqrt(r) is 2 sqrt(2 count).
  spacing_ = settings.mesh_phase / (2 * std::sqrt(unit_reach(count)));
  const int nodes = intervals(count) + 3;
  const Array r =
      (spacing_ * Array::LinSpaced(nodes + 2 * extra_nodes, -1 - extra_nodes, nodes + extra_nodes - 2))
          .square();
  const SeparableSetPtr set = separable_set("slater", 1);
  potentials_.resize(degree + 1);
  splines_.resize(degree + 1);
  parallel_for(degree + 1, [&](int l, int) {
    const Matrix potentials = set->potentials(count - l, l, 0, r);
    potentials_[l] = potentials.middleRows(extra_nodes, nodes);
    splines_[l].resize(2 * nodes, count - l);
    splines_[l](Eigen::seq(0, Eigen::indexing::last, 2), Eigen::indexing::all) =
        spline_coefficients(potentials);
    splines_[l](Eigen::seq(1, Eigen::indexing::last, 2), Eigen::indexing::all) =
        spline_coefficients(set->densities(count - l, l, 0, r));
  });
}

int RadialMesh::intervals(int count) const {
  return static_cast<int>(std::sqrt(unit_reach(count)) / spacing_) + 1;
}

}  // namespace orthofit::inline coulomb
