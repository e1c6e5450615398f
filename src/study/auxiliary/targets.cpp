#include "study/auxiliary/targets.hpp"

#include <Eigen/Cholesky>
#include <random>

#include "integrals/tensor/half_transform.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline study {
namespace {

/// For products of primitives.
constexpr double negligible_product = 1e-14;
constexpr Index most_mixtures = 256;
/// Lifts W above the noise of its integrals.
constexpr double weight_ridge = 1e-10;

}  // namespace

std::string_view quantity_label(FitEnergy quantity) {
  return std::array{"E_J", "E_K", "MP2"}.at(static_cast<int>(quantity));
}

FitTargets::FitTargets(const Basis& basis, const Budget& budget, std::vector<std::array<Matrix, 2>> factors,
                       std::vector<Run> runs, Combine combine)
    : molecule_(basis.molecule()),
      budget_(budget),
      pairs_(std::make_shared<OrbitalPairs>(basis, negligible_product)),
      memory_(budget.hold(pairs_->bytes())),
      factors_(std::move(factors)),
      runs_(std::move(runs)),
      combine_(std::move(combine)) {}

FitTargets FitTargets::occupied(const Basis& basis, const Budget& budget, const Matrices& orbitals,
                                const std::vector<Index>& cores) {
  std::vector<std::array<Matrix, 2>> factors;
  std::vector<std::array<Index, 2>> counts;
  Index products = 0;
  for (const Matrix& own : orbitals) {
    const Index core = cores.empty() ? 0 : cores[factors.size()];
    factors.push_back({own, own});
    counts.push_back({core, own.cols()});
    products += (own.cols() - core) * (own.cols() - core + 1) / 2;
  }
  const auto combine = [counts, products](const Matrix& raw) {
    const double weight = 2.0 / count_of(counts);
    Matrix targets = Matrix::Zero(raw.rows(), 1 + products);
    for (Index first = 0, target = 1; const auto& [core, count] : counts) {
      for (Index i = 0; i < count; ++i, first += count) {
        targets.col(0) += weight * std::sqrt(0.5) * raw.col(first + i);
        for (Index j = i; i >= core && j < count; ++j)
          targets.col(target++) = std::sqrt(i == j ? weight / 2 : weight) * raw.col(first + j);
      }
    }
    return targets;
  };
  return {basis,
          budget,
          std::move(factors),
          {{FitEnergy::coulomb, 0, 1}, {FitEnergy::exchange, 1, products}},
          combine};
}

FitTargets FitTargets::excited(const Basis& basis, const Budget& budget, const SplitOrbitals& orbitals,
                               std::optional<Matrix> mixing) {
  std::vector<std::array<Matrix, 2>> factors;
  for (const ChannelOrbitals& own : orbitals) factors.push_back({own.occupied, own.empty});
  const Run run{FitEnergy::correlation, 0, mixing ? mixing->cols() : pair_gaps(orbitals).size()};
  return {basis, budget, std::move(factors), {run}, [mixing = std::move(mixing)](const Matrix& raw) {
            return mixing ? Matrix(raw * *mixing) : raw;
          }};
}

Matrix FitTargets::integrals(const AuxiliaryRows& rows) const {
  Index products = 0;
  for (const auto& [left, right] : factors_) products += left.cols() * right.cols();
  const Index per_row = pairs_->columns() + 2 * products + factors_[0][0].size();
  const Budget::Claim working = budget_.borrow(
      8.0 * static_cast<double>(rows.most_rows() * per_row + size() * rows.size()), "standard RI");
  Matrix result(size(), rows.basis().size());
  Matrix workspace = large_matrix<double>(rows.most_rows(), pairs_->columns());
  for (const AuxiliaryRows::Slab& slab : rows.slabs()) {
    Matrix raw(slab.rows, products);
    Index first = 0;
    for (const std::array<Matrix, 2>& factor : factors_) {
      const Index count = factor[0].cols();
      const Matrix& right = factor[1];
      if (count * right.cols() == 0) continue;
      Matrix half(slab.rows * count, pairs_->functions());
      half_transform<double>(*pairs_, {&slab, 1}, factor[0].transpose(), half.data(), workspace);
      parallel_for(count, [&](Index i, int) {
        raw.middleCols(first + i * right.cols(), right.cols()).noalias() =
            half.middleRows(i * slab.rows, slab.rows) * right;
      });
      first += count * right.cols();
    }
    const Matrix targets = combine_(raw);
    for (Index row = 0; row < slab.rows; ++row) {
      const int function = rows.function(slab.first + row);
      if (function >= 0) result.col(function) = targets.row(row);
    }
  }
  return result;
}

Vector FitTargets::energies(const Matrix& whitened) const {
  return Vector::NullaryExpr(count_of(runs_), [&](Index k) {
    return whitened.middleRows(runs_[k].first, runs_[k].count).squaredNorm();
  });
}

Matrix correlation_mixing(const SplitOrbitals& orbitals, const Matrix& integrals, const Budget& budget) {
  const Vector gaps = pair_gaps(orbitals);
  const Index pairs = gaps.size();
  const Budget::Claim working =
      budget.borrow(8.0 * static_cast<double>(pairs * (pairs + 2 * most_mixtures)), "the weights of MP2");
  const double weight = 2.0 / std::pow(count_of(orbitals), 2);
  Matrix weights = Matrix::NullaryExpr(pairs, pairs, [&](Index p, Index q) {
    return weight * (integrals(p, q) + (p == q ? weight_ridge : 0)) / (gaps[p] + gaps[q]);
  });
  if (Eigen::LLT<Eigen::Ref<Matrix>>(weights).info() != Eigen::Success)
    throw Error("the integrals of MP2 are not positive; the orbital basis may be nearly dependent");
  if (pairs <= most_mixtures) return weights.triangularView<Eigen::Lower>();
  std::mt19937 random;
  Matrix signs(pairs, most_mixtures);
  for (double& sign : signs.reshaped()) sign = (random() % 2 == 0 ? 1 : -1) / std::sqrt(most_mixtures);
  return weights.triangularView<Eigen::Lower>() * signs;
}

}  // namespace orthofit::inline study
