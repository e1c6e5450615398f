#include "integrals/tensor/auxiliary_rows.hpp"

#include <algorithm>
#include <cmath>

#include "integrals/tensor/kernels.hpp"
#include "orbitals/point_kernels.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline tensor {
namespace {

/// Enough to pay for reading the coefficients of a pair, and few enough to keep a slab small.
constexpr Index slab_rows = 96;

/// A Gaussian of unit norm has the energy 4 pi/((2l + 1) gamma).
double unit_scale(const Shell& shell) { return std::sqrt((2 * shell.l + 1) * shell.exponents[0] / (4 * pi)); }

/// A row is this times S_lm(d/dP) of a UnitGaussian.
double hermite_weight(const Shell& shell) {
  const double gamma = shell.exponents[0];
  return unit_scale(shell) * primitive_weights(shell)[0] * std::sqrt((2 * shell.l + 1) / (4 * pi)) *
         std::pow(2 * gamma, -shell.l) * std::pow(pi / gamma, 1.5);
}

}  // namespace

void AuxiliaryRows::close_slab() {
  functions_.resize(round_up(size(), linked_width), -1);
  slabs_.back().rows = size() - slabs_.back().first;
}

void AuxiliaryRows::add_group(std::span<const int> shells) {
  ShellLanes group{};
  group.l = shells_[shells[0]].l;
  group.count = count_of(shells);
  for (int lane = 0; lane < group_lanes; ++lane) {
    const Source& shell = shells_[shells[lane < group.count ? lane : 0]];
    group.inverse_exponent.at[lane] = shell.gaussian.inverse_exponent + widening_;
    group.weight.at[lane] = (group.l % 2 == 0 ? 1 : -1) * shell.weight;
    for (int axis = 0; axis < 3; ++axis) group.position[axis].at[lane] = shell.gaussian.position[axis];
  }
  if (slabs_.empty() || size() - slabs_.back().first + group.rows() > slab_rows) {
    if (!slabs_.empty()) close_slab();
    slabs_.push_back({size(), 0, {}});
  }
  slabs_.back().groups.push_back(group);
  for (int m = 0; m <= 2 * group.l; ++m) {
    for (const int shell : shells) {
      rows_[shells_[shell].first + m] = count_of(functions_);
      functions_.push_back(shells_[shell].first + m);
    }
  }
}

AuxiliaryRows::AuxiliaryRows(Basis basis, double omega) : widening_(omega > 0 ? 1 / (omega * omega) : 0) {
  for (const Shell& shell : basis.shells()) {
    shells_.push_back({shell.atom,
                       shell.l,
                       basis.offset(count_of(shells_)),
                       {1 / shell.exponents[0], basis.molecule()[shell.atom].position},
                       hermite_weight(shell)});
  }
  basis_ = std::move(basis);
  lay_out();
}

AuxiliaryRows::AuxiliaryRows(const Ladders& ladders, int atoms) {
  for (int a = 0, function = 0; a < count_of(ladders); ++a) {
    for (int l = 0; l <= ladders[a].degree(); ++l) {
      for (int e = ladders[a].ranges[l].first; e < ladders[a].ranges[l].last; ++e, function += 2 * l + 1)
        shells_.push_back({a % atoms,
                           l,
                           function,
                           {1 / ladders[a].exponents[e], ladders[a].position},
                           l % 2 == 0 ? 1.0 : -1.0});
    }
  }
  if (!shells_.empty()) lay_out();
}

AuxiliaryRows AuxiliaryRows::on_atom(int atom) const {
  AuxiliaryRows own;
  own.widening_ = widening_;
  std::ranges::copy_if(shells_, std::back_inserter(own.shells_),
                       [&](const Source& shell) { return shell.atom == atom; });
  if (!own.shells_.empty()) own.lay_out();
  return own;
}

void AuxiliaryRows::lay_out() {
  rows_.resize(shells_.back().first + 2 * shells_.back().l + 1);
  for (int l = 0; l <= max_tensor_l; ++l) {
    std::vector<int> shells;
    for (int s = 0; s < count_of(shells_); ++s) {
      if (shells_[s].l == l) shells.push_back(s);
    }
    // A group of tight shells is a group of points to most pairs.
    std::ranges::stable_sort(shells, {},
                             [&](int s) { return std::ilogb(1 / shells_[s].gaussian.inverse_exponent) / 2; });
    for (int first = 0; first < count_of(shells); first += group_lanes)
      add_group(std::span(shells).subspan(first, std::min(group_lanes, count_of(shells) - first)));
  }
  close_slab();
}

auto AuxiliaryRows::slabs(const Part& part) const -> std::vector<Slab> {
  std::vector<Index> costs;
  costs.reserve(slabs_.size());
  for (const Slab& slab : slabs_) costs.push_back(slab.rows);
  std::vector<Slab> own;
  own.reserve(slabs_.size());
  for (const int s : part.deal(costs)) own.push_back(slabs_[s]);
  return own;
}

Index AuxiliaryRows::most_rows() const { return std::ranges::max_element(slabs_, {}, &Slab::rows)->rows; }

Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> AuxiliaryRows::hermite(
    const Slab& slab, std::span<const UnitGaussian> gaussians, int degree, Workspace& workspace) {
  MatrixView values =
      workspace.hermite.matrix(slab.rows + group_lanes, count_of(gaussians) * monomial_count(degree));
  Index row = 0;
  for (const ShellLanes& group : slab.groups) {
    hermite_integrals(group, gaussians, degree, &values(row, 0), values.rows(), workspace.cells);
    row += group.rows();
  }
  if (row < slab.rows) values.middleRows<group_lanes>(row).setZero();
  return {values.data(), slab.rows, values.cols(), Eigen::OuterStride<>(values.rows())};
}

void AuxiliaryRows::integrals(const Slab& slab, const Charges& charges, Eigen::Ref<Matrix> out,
                              Workspace& workspace, int most) {
  // A few Gaussians at a time stay in the cache.
  const int terms = monomial_count(charges.degree);
  const int step = std::max(40 / terms, 1);
  const int last = std::min(most, count_of(charges.gaussians));
  for (int first = 0; first < last; first += step) {
    const int count = std::min(step, last - first);
    multiply(hermite(slab, std::span(charges.gaussians).subspan(first, count), charges.degree, workspace),
             charges.coefficients.middleRows(first * terms, count * terms), out,
             first == 0 ? Store::replace : Store::add);
  }
}

Vector AuxiliaryRows::project(const Charges& charges) const {
  Matrix result = Matrix::Zero(size(), 1);
  auto workspaces = per_thread<Workspace>();
  parallel_for(slabs_.size(), [&](int s, int thread) {
    integrals(slabs_[s], charges, result.middleRows(slabs_[s].first, slabs_[s].rows), workspaces[thread]);
  });
  return result;
}

Vector AuxiliaryRows::to_rows(const Vector& values) const {
  Vector result = Vector::Zero(size());
  result(rows_) = values;
  return result;
}

Charges AuxiliaryRows::charges(int shell) const {
  const Source& own = shells_[shell];
  Charges result{own.l, {own.gaussian}, Matrix::Zero(monomial_count(own.l), 2 * own.l + 1)};
  result.coefficients.bottomRows(cartesian_count(own.l)) = own.weight * from_cartesian(own.l, true);
  return result;
}

double AuxiliaryRows::scale(int shell) const { return unit_scale(basis().shells()[shell]); }

PackedCholesky AuxiliaryRows::metric(const Part& part) const {
  PackedCholesky metric(size(), part);
  for (Index column = 0; column < size(); ++column) {
    if (function(column) < 0 && part.owns(column))
      Vector::Map(&metric(column, column), size() - column).setUnit(0);
  }
  auto workspaces = per_thread<Workspace>();
  parallel_for(shells_.size(), [&](int shell, int thread) {
    if (!part.owns(shell)) return;
    const Charges own = charges(shell);
    Matrix columns(size(), own.coefficients.cols());
    for (const Slab& slab : slabs_) {
      if (slab.first + slab.rows > row(shells_[shell].first))
        integrals(slab, own, columns.middleRows(slab.first, slab.rows), workspaces[thread]);
    }
    for (int m = 0; m < columns.cols(); ++m) {
      const Index column = row(shells_[shell].first + m);
      Vector::Map(&metric(column, column), size() - column) = columns.col(m).tail(size() - column);
    }
  });
  return metric;
}

}  // namespace orthofit::inline tensor
