#include "ladders/selection.hpp"

#include <map>
#include <set>
#include <utility>

#include "integrals/tensor/kernels.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline ladders {
namespace {

/// A shell's integrals come together, so its other functions are taken if they add this share of the best.
constexpr double eager_share = 0.03;
/// The shells that are done leave the factor once the others have no more than this share of its rows.
constexpr double open_share = 0.7;
/// A row that adds less is lost in the rounding of the metric.
constexpr double rounding_energy = 2e-12;

/// (P|P) of a function with unit energy under 1/r.
double long_range_energy(const Shell& shell, double omega) {
  return std::pow(1 + shell.exponents[0] / (2 * omega * omega), -shell.l - 0.5);
}

class Selection {
 public:
  Selection(const Basis& candidates, double omega, const Vector& thresholds, const Budget& budget)
      : candidates_(candidates), omega_(omega), budget_(budget), remaining_(candidates.size()) {
    limits_ = remaining_;
    for (int s = 0; s < count_of(candidates.shells()); ++s) {
      const Shell& shell = candidates.shells()[s];
      part_of(remaining_, s).setConstant(long_range_energy(shell, omega));
      part_of(limits_, s).setConstant(std::max(thresholds[shell.atom], rounding_energy));
      shell_of_.insert(shell_of_.end(), shell.size(), s);
    }
    limits_ *= std::min(remaining_.cwiseQuotient(limits_).maxCoeff() / 2, 1.0);
    for (Index f = 0; remaining_.cwiseQuotient(limits_).maxCoeff(&f) > 1;) {
      drop_finished();
      add_shell(shell_of_[f], std::max(limits_[f], eager_share * remaining_[f]));
    }
    factor_ = Matrix();
  }

  [[nodiscard]] std::vector<int> shells() const {
    std::set<int> chosen;
    for (const int f : functions_) chosen.insert(shell_of_[f]);
    return {chosen.begin(), chosen.end()};
  }

  [[nodiscard]] Selected result() const {
    std::map<int, int> offsets;  // from a candidate shell
    for (int functions = 0; const int shell : shells())
      offsets[shell] = std::exchange(functions, functions + candidates_.shells()[shell].size());
    FitSpace space{rows_of(candidates_, shells(), omega_)};
    const Index rank = count_of(functions_);
    Matrix lower = Matrix::Zero(rank, rank);
    for (Index k = 0; k < rank; ++k) lower.row(k).head(k + 1) = lower_[k];
    const Matrix inverse = lower.triangularView<Eigen::Lower>().solve(Matrix::Identity(rank, rank));
    space.whitening.setZero(round_up(rank, linked_width), space.rows.size());
    for (int k = 0; const int f : functions_) {
      const int shell = shell_of_[f];
      space.whitening.col(space.rows.row(offsets[shell] + f - candidates_.offset(shell))).head(rank) =
          inverse.col(k++);
    }
    return {std::move(space), functions_};
  }

 private:
  [[nodiscard]] Eigen::VectorBlock<Vector> part_of(Vector& values, int shell) const {
    return values.segment(candidates_.offset(shell), candidates_.shells()[shell].size());
  }

  void drop_finished() {
    std::vector<int> shells;
    std::vector<int> functions;
    for (int s = 0; s < count_of(candidates_.shells()); ++s) {
      if ((part_of(remaining_, s).array() <= part_of(limits_, s).array()).all()) continue;
      shells.push_back(s);
      for (int f = candidates_.offset(s); f < candidates_.offset(s + 1); ++f) functions.push_back(f);
    }
    if (rows_ && count_of(functions) > open_share * count_of(open_functions_)) return;
    rows_ = rows_of(candidates_, shells, omega_);
    std::vector<int> rows(functions.size());
    for (int k = 0; k < count_of(rows); ++k) rows[k] = rows_->row(k);
    Matrix kept(rows_->size(), 0);
    if (!functions_.empty()) {
      std::vector<int> from;
      from.reserve(functions.size());
      for (const int f : functions) from.push_back(row_of(f));
      kept.setZero(rows_->size(), count_of(functions_));
      kept(rows, Eigen::indexing::all) = factor_(from, Eigen::seqN(0, kept.cols()));
    }
    factor_ = std::move(kept);
    open_shells_ = std::move(shells);
    open_functions_ = std::move(functions);
    open_rows_ = std::move(rows);
  }

  [[nodiscard]] int row_of(int function) const {
    return open_rows_[std::ranges::lower_bound(open_functions_, function) - open_functions_.begin()];
  }

  void add_shell(int shell, double least) {
    const auto place = std::ranges::lower_bound(open_shells_, shell) - open_shells_.begin();
    const Charges charges = rows_->charges(static_cast<int>(place));
    const int offset = candidates_.offset(shell);
    const Index before = count_of(functions_);
    Matrix columns(rows_->size(), charges.coefficients.cols());
    for (const AuxiliaryRows::Slab& slab : rows_->slabs())
      AuxiliaryRows::integrals(slab, charges, columns.middleRows(slab.first, slab.rows), workspace_);
    if (factor_.cols() < before + columns.cols()) {
      const Index width = before + before / 4 + 64;
      memory_.reset();
      // The factor is copied as it shrinks. Two triangles and the whitening are made from it.
      memory_ = budget_.borrow(8.0 * static_cast<double>((2 * rows_->size() + 4 * width) * width),
                               "long-range exchange");
      factor_.conservativeResize(rows_->size(), width);
    }
    std::vector<int> own(columns.cols());
    for (int m = 0; m < columns.cols(); ++m) own[m] = row_of(offset + m);
    columns.noalias() -= factor_.leftCols(before) * Matrix(factor_(own, Eigen::seqN(0, before))).transpose();
    for (Index m = 0; part_of(remaining_, shell).maxCoeff(&m) > least;) {
      auto column = factor_.col(count_of(functions_));
      column = columns.col(m) / std::sqrt(remaining_[offset + m]);
      columns.noalias() -= column * Vector(column(own)).transpose();
      remaining_(open_functions_) -= Vector(column(open_rows_)).cwiseAbs2();
      remaining_[offset + m] = 0;
      functions_.push_back(offset + static_cast<int>(m));
      lower_.emplace_back(factor_.row(own[m]).head(count_of(functions_)));
    }
  }

  const Basis& candidates_;
  double omega_;
  const Budget& budget_;
  Budget::Claim memory_;
  AuxiliaryRows::Workspace workspace_;
  // By function of the candidates.
  Vector remaining_;
  Vector limits_;
  std::vector<int> shell_of_;
  // The candidates that are still in the factor, rising, and their rows.
  std::vector<int> open_shells_;
  std::vector<int> open_functions_;
  std::vector<int> open_rows_;
  std::optional<AuxiliaryRows> rows_;
  Matrix factor_;
  // Those chosen. Their metric is the triangle of these rows times its transpose.
  std::vector<int> functions_;
  std::vector<Vector> lower_;
};

}  // namespace

Selected select_functions(const Basis& candidates, double omega, const Vector& thresholds,
                          const Budget& budget) {
  return Selection(candidates, omega, thresholds, budget).result();
}

std::vector<int> select_shells(const Basis& candidates, double omega, const Vector& thresholds) {
  const Budget unlimited(HUGE_VAL);
  return Selection(candidates, omega, thresholds, unlimited).shells();
}

AuxiliaryRows rows_of(const Basis& candidates, const std::vector<int>& shells, double omega) {
  std::vector<Shell> own;
  own.reserve(shells.size());
  for (const int s : shells) own.push_back(candidates.shells()[s]);
  return {generated_basis(candidates.molecule(), std::move(own)), omega};
}

}  // namespace orthofit::inline ladders
