#include "terms/coulomb/expansion.hpp"

#include <cmath>

#include "terms/coulomb/field_kernels.hpp"

namespace orthofit::inline coulomb {
namespace {

/// One well inside the reach, and zero from the reach on.
double fade(double r, double reach) {
  const double x = std::clamp((reach - r) / (0.22 * reach), 0.0, 1.0);
  return x * x * x * (10 + x * (6 * x - 15));
}

/// Damps the last functions. A sharp cut would spread whatever it leaves unresolved over the whole atom, as
/// ripples too fine for the grid to integrate.
double filter(double n, double count) { return std::exp(-12 * std::pow(n / count, 10)); }

/// Nodes x spheres: the charge around each node of the mesh, from the density on the spheres. Interpolating
/// first keeps the high functions from seeing the spheres as thin shells of charge.
Matrix mesh_charges(const AtomGridSize& grid, const AtomCutoffs& cutoffs, int nodes, double root_spacing) {
  constexpr int stencil = 10;
  const int steps = grid.spheres + 1;
  Matrix charges = Matrix::Zero(nodes, grid.spheres);
  for (int node = 2; node < nodes; ++node) {
    const double root = (node - 1) * root_spacing;
    const double r = root * root;
    const double place = grid.x(r) * steps;
    const double width = fade(r, cutoffs.reach) * 2 * root * root_spacing;
    // The sphere at step j is number j - 1; the density is smooth in x, and at x < 0 unknown.
    const int first = std::clamp(static_cast<int>(place) - stencil / 2 + 1, 1, steps - stencil);
    for (int j = first; j < first + stencil; ++j) {
      double weight = 1;
      for (int k = first; k < first + stencil; ++k) weight *= k == j ? 1 : (place - k) / (j - k);
      charges(node, j - 1) = weight * width * r * r;
    }
  }
  return charges;
}

template <class M>
auto columns_of(M& matrix, int l) {
  return matrix.middleCols(l * l, 2 * l + 1);
}

}  // namespace

RuleHarmonics rule_harmonics(const MolecularGrid& grid, int degree) {
  RuleHarmonics harmonics;
  for (const auto& [exactness, rule] : grid.rules()) {
    harmonics[exactness] = rule.weights.matrix().asDiagonal() *
                           spherical_harmonics(std::min(degree, exactness / 2), rule.directions);
  }
  return harmonics;
}

AtomExpansion::AtomExpansion(const RadialMesh& mesh, const AtomCutoffs& cutoffs, const AtomGridSize& grid)
    : mesh_(&mesh),
      cutoffs_(cutoffs),
      scale_(cutoffs.reach / RadialMesh::unit_reach(cutoffs.count)),
      intervals_(mesh.intervals(cutoffs.count)),
      factors_(harmonic_count(cutoffs.degree)) {
  const Matrix charges = mesh_charges(grid, cutoffs, intervals_ + 3, 1 / intervals_per_root());
  for (int l = 0; l <= cutoffs.degree; ++l) {
    const Matrix potentials =
        mesh.potentials(l).topLeftCorner(intervals_ + 3, cutoffs.count - l) / std::sqrt(scale_);
    const Vector damping =
        Vector::NullaryExpr(potentials.cols(), [&](Index n) { return filter(n + l, cutoffs.count); });
    projectors_.emplace_back(damping.asDiagonal() * (potentials.transpose() * charges));
    moments_.emplace_back(std::pow(edge(), l + 1) * potentials.row(intervals_ + 1).transpose());
    for (int m = -l; m <= l; ++m) factors_[harmonic_index(l, m)] = harmonic_factor(l, m);
  }
}

long AtomExpansion::size() const {
  long size = 0;
  for (int l = 0; l <= cutoffs_.degree; ++l) size += (2 * l + 1) * projectors_[l].rows();
  return size;
}

Matrix AtomExpansion::project(const MolecularGrid& grid, int atom, const RuleHarmonics& harmonics,
                              const Array& density) const {
  Matrix profiles = Matrix::Zero(projectors_[0].cols(), factors_.size());
  for (const auto& zone : grid.zones(atom)) {
    const Matrix& y = harmonics.at(zone.degree);
    const Matrix values = Matrix::NullaryExpr(y.rows(), zone.spheres, [&](Index i) {
      return zone.points[i] < 0 ? 0 : grid.shares()[zone.points[i]] * density[zone.points[i]];
    });
    const Index columns = std::min(y.cols(), profiles.cols());
    profiles.block(zone.first_sphere, 0, zone.spheres, columns).noalias() =
        values.transpose() * y.leftCols(columns);
  }
  Matrix coefficients = Matrix::Zero(cutoffs_.count, factors_.size());
  for (int l = 0; l <= cutoffs_.degree; ++l)
    columns_of(coefficients, l).topRows(projectors_[l].rows()).noalias() =
        projectors_[l] * columns_of(profiles, l);
  return coefficients;
}

void AtomExpansion::add_transposed(const MolecularGrid& grid, int atom, const RuleHarmonics& harmonics,
                                   const Matrix& coefficients, Array& values) const {
  Matrix profiles(projectors_[0].cols(), factors_.size());
  for (int l = 0; l <= cutoffs_.degree; ++l)
    columns_of(profiles, l).noalias() =
        projectors_[l].transpose() * columns_of(coefficients, l).topRows(projectors_[l].rows());
  for (const auto& zone : grid.zones(atom)) {
    const Matrix& y = harmonics.at(zone.degree);
    const Index columns = std::min(y.cols(), profiles.cols());
    const Matrix own =
        y.leftCols(columns) * profiles.block(zone.first_sphere, 0, zone.spheres, columns).transpose();
    for (Index i = 0; i < own.size(); ++i) {
      if (const int point = zone.points[i]; point >= 0) values[point] += grid.shares()[point] * own(i);
    }
  }
}

AtomField AtomExpansion::zero_field() const {
  return {Matrix::Zero(2 * (intervals_ + 3), factors_.size()), Vector::Zero(factors_.size())};
}

void AtomExpansion::scale_field(AtomField& field) const {
  const Vector rows =
      Eigen::Vector2d(std::pow(scale_, -0.5), std::pow(scale_, -2.5)).replicate(intervals_ + 3, 1);
  for (Index column = 0; column < factors_.size(); ++column)
    field.splines.col(column).array() *= factors_[column] * rows.array();
  field.moments.array() *= factors_.array();
}

AtomField AtomExpansion::field(const Matrix& coefficients) const {
  AtomField result = zero_field();
  for (int l = 0; l <= cutoffs_.degree; ++l) {
    const auto block = columns_of(coefficients, l).topRows(moments_[l].size());
    columns_of(result.splines, l).noalias() =
        mesh_->splines(l).topLeftCorner(result.splines.rows(), block.rows()) * block;
    result.moments.segment(l * l, 2 * l + 1).noalias() = block.transpose() * moments_[l];
  }
  scale_field(result);
  return result;
}

Matrix AtomExpansion::field_transposed(AtomField field) const {
  scale_field(field);
  Matrix coefficients = Matrix::Zero(cutoffs_.count, factors_.size());
  for (int l = 0; l <= cutoffs_.degree; ++l) {
    auto block = columns_of(coefficients, l).topRows(moments_[l].size());
    block.noalias() = mesh_->splines(l).topLeftCorner(field.splines.rows(), block.rows()).transpose() *
                      columns_of(field.splines, l);
    block.noalias() += moments_[l] * field.moments.segment(l * l, 2 * l + 1).transpose();
  }
  return coefficients;
}

}  // namespace orthofit::inline coulomb
