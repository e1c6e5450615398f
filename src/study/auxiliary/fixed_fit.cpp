#include "study/auxiliary/fixed_fit.hpp"

#include "ladders/ladder_fit.hpp"
#include "ladders/scales.hpp"
#include "orbitals/importance.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline study {
namespace {

/// The energy that must be left of a function of unit energy.
constexpr double least_remainder = 1e-9;

}  // namespace

std::optional<AuxiliaryRows> rows_on(const Molecule& molecule, const ElementShells& shells) {
  std::vector<Shell> placed;
  for (const auto& [element, l, exponent] : shells) {
    for (int a = 0; a < count_of(molecule); ++a) {
      if (molecule[a].element == element) placed.push_back({a, l, true, {exponent}, {1}});
    }
  }
  if (placed.empty()) return {};
  return AuxiliaryRows(generated_basis(molecule, std::move(placed)), 0);
}

Matrix row_interactions(const AuxiliaryRows& rows, const AuxiliaryRows& columns) {
  Matrix result(rows.basis().size(), columns.basis().size());
  AuxiliaryRows::Workspace workspace;
  Scratch scratch;
  for (int shell = 0; shell < count_of(columns.shells()); ++shell) {
    const Charges charges = columns.charges(shell);
    MatrixView padded = scratch.matrix(rows.size(), charges.coefficients.cols());
    for (const AuxiliaryRows::Slab& slab : rows.slabs())
      AuxiliaryRows::integrals(slab, charges, padded.middleRows(slab.first, slab.rows), workspace);
    for (Index m = 0; m < padded.cols(); ++m) {
      for (int f = 0; f < result.rows(); ++f)
        result(f, columns.shells()[shell].first + m) = padded(rows.row(f), m);
    }
  }
  return result;
}

std::array<double, 2> exponent_range(const Context& context, int atom, int l) {
  const Scales scales = scales_of(context.basis(), atom, context.atoms()[atom]);
  double high = 4 * scales.tightest;
  if (l > 0) {
    double polarising = 4 * scales.inner;
    for (const Shell& shell : context.basis().shells()) {
      if (shell.atom == atom && shell.l > 0) polarising = std::max(polarising, effective_exponent(shell));
    }
    high = std::min(high, std::max(100 * scales.core / (l * l), 8 * polarising));
  }
  const double low = 0.6 * scales.widest_product(l);
  return {std::log(low), std::log(std::max(high, 10 * low))};
}

std::optional<Matrix> Remainder::whitened() const {
  Matrix inverse = metric;
  if (!invert_cholesky_factor(inverse) || !(std::pow(max_abs(inverse), 2) * least_remainder < 1)) return {};
  return integrals * inverse.transpose();
}

FixedFit::FixedFit(AuxiliaryRows rows, const Matrix& integrals) : whitening_(row_interactions(rows, rows)) {
  if (!invert_cholesky_factor(whitening_)) throw Error("the metric of the auxiliary basis is not positive");
  whitened_ = integrals * whitening_.transpose().triangularView<Eigen::Upper>();
  rows_ = std::move(rows);
}

FixedFit::FixedFit(const Basis& auxiliary, const FitTargets& targets) {
  const Budget& budget = targets.budget();
  FitSpace space = standard_space(auxiliary, budget);
  whitening_.resize(space.whitening.rows(), space.rows.basis().size());
  for (int f = 0; f < whitening_.cols(); ++f) whitening_.col(f) = space.whitening.col(space.rows.row(f));
  memory_ = budget.borrow(8.0 * static_cast<double>((targets.size() + whitening_.cols()) * whitening_.rows()),
                          "standard RI");
  whitened_ = targets.integrals(space.rows) * whitening_.transpose();
  rows_ = std::move(space.rows);
}

Remainder FixedFit::remainder(const AuxiliaryRows& further, Matrix integrals) const {
  Remainder rest{row_interactions(further, further), std::move(integrals)};
  if (!rows_) return rest;
  const Matrix shared = whitening_ * row_interactions(*rows_, further);
  rest.metric.noalias() -= shared.transpose() * shared;
  rest.integrals.noalias() -= whitened_ * shared;
  return rest;
}

}  // namespace orthofit::inline study
