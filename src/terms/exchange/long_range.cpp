#include "terms/exchange/long_range.hpp"

#include <algorithm>
#include <map>

#include "integrals/tensor/kernels.hpp"
#include "ladders/exchange_ladders.hpp"
#include "ladders/scales.hpp"
#include "ladders/tensor.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline exchange {
namespace {

// These rules keep the error under long_range_allowance, over the first list of molecules in
// benchmarks/cases.py.

/// A ladder is a grade shorter than that of an anchor. It gains one beyond this omega, one on an atom whose
/// widest primitive is under this share of its outer scale, and one where it has no more than one neighbour.
constexpr double usual_omega = 0.45;
constexpr double diffuse_share = 0.2;
/// Under this omega it loses one more.
constexpr double small_omega = 0.15;
constexpr double largest_omega = 0.75;

// In tolerances.
constexpr double least_energy = 5e-3;  ///< That a row must add to those chosen before it.
constexpr double negligible_long_range_pair = 3e-3;

std::vector<int> choose_grades(const ExchangeSetting& setting, double omega) {
  std::vector<int> grades;
  for (int a = 0; a < count_of(setting.atoms); ++a) {
    const Scales scales = scales_of(setting.basis, a, setting.atoms[a]);
    const std::array gains{omega > small_omega, omega > usual_omega,
                           scales.widest < diffuse_share * scales.outer, setting.atoms.size() <= 2};
    grades.push_back(std::clamp(
        grade_for(setting.tolerance) - 2 + static_cast<int>(std::ranges::count(gains, true)), 0, top_grade));
  }
  return grades;
}

/// A Cholesky factorisation of the metric that picks its pivots, a shell at a time.
class Selection {
 public:
  Selection(const AuxiliaryRows& rows, double threshold) : rows_(rows), remaining_(rows.size()) {
    remaining_.setZero();
    const Basis& basis = rows.basis();
    for (int s = 0; s < count_of(basis.shells()); ++s) {
      for (int f = basis.offset(s); f < basis.offset(s + 1); ++f) {
        remaining_[rows.row(f)] = rows.energy(s);
        shell_of_.push_back(s);
      }
    }
    for (Index row = 0; remaining_.maxCoeff(&row) > threshold;)
      add_shell(shell_of_[rows.function(row)], std::max(threshold, eager_share * remaining_[row]));
  }

  /// Functions of the basis, in the order in which they were chosen.
  [[nodiscard]] const std::vector<int>& functions() const { return functions_; }
  [[nodiscard]] int shell_of(int function) const { return shell_of_[function]; }

  /// The metric of those functions is this lower triangle times its transpose.
  [[nodiscard]] Matrix factor() const {
    Matrix lower(count_of(functions_), count_of(functions_));
    for (Index k = 0; k < lower.rows(); ++k)
      lower.row(k) = factor_.row(rows_.row(functions_[k])).head(lower.cols());
    return lower.triangularView<Eigen::Lower>();
  }

 private:
  /// A shell's integrals come together, so its other functions are taken if they add this share of the best.
  static constexpr double eager_share = 0.03;

  void add_shell(int shell, double least) {
    const Charges charges = rows_.charges(shell);
    const int offset = rows_.basis().offset(shell);
    const Index before = count_of(functions_);
    Matrix columns(rows_.size(), charges.coefficients.cols());
    for (const AuxiliaryRows::Slab& slab : rows_.slabs())
      AuxiliaryRows::integrals(slab, charges, columns.middleRows(slab.first, slab.rows), workspace_);
    if (factor_.cols() < before + columns.cols())
      factor_.conservativeResize(rows_.size(), before + before / 4 + 64);
    std::vector<int> own(columns.cols());
    for (int m = 0; m < columns.cols(); ++m) own[m] = rows_.row(offset + m);
    columns.noalias() -= factor_.leftCols(before) * Matrix(factor_(own, Eigen::seqN(0, before))).transpose();
    for (Index m = 0; Vector(remaining_(own)).maxCoeff(&m) > least;) {
      auto column = factor_.col(count_of(functions_));
      column = columns.col(m) / std::sqrt(remaining_[own[m]]);
      columns.noalias() -= column * Vector(column(own)).transpose();
      remaining_ -= column.cwiseAbs2();
      remaining_[own[m]] = 0;
      functions_.push_back(offset + static_cast<int>(m));
    }
  }

  const AuxiliaryRows& rows_;
  AuxiliaryRows::Workspace workspace_;
  Vector remaining_;
  Matrix factor_;
  std::vector<int> shell_of_;
  std::vector<int> functions_;
};

struct Chosen {
  AuxiliaryRows rows;
  Matrix whitening;
};

Chosen choose(const ExchangeSetting& setting, double omega) {
  const AuxiliaryRows all(exchange_ladders(setting.basis, setting.atoms, choose_grades(setting, omega)),
                          omega);
  const Selection selection(all, least_energy * std::min(setting.tolerance, 1e-6));
  setting.team.require_same(Fingerprint(selection.functions()),
                            "their long-range fits; are their processors and libraries alike?");
  std::map<int, int> offsets;  // from a candidate shell
  std::vector<Shell> shells;
  int functions = 0;
  for (const int f : selection.functions()) offsets[selection.shell_of(f)] = 0;
  for (auto& [shell, offset] : offsets) {
    offset = functions;
    functions += shells.emplace_back(all.basis().shells()[shell]).size();
  }
  Chosen chosen{{Basis(setting.basis.molecule(), std::move(shells)), omega}, {}};
  const Index rank = count_of(selection.functions());
  const Matrix inverse =
      selection.factor().triangularView<Eigen::Lower>().solve(Matrix::Identity(rank, rank));
  chosen.whitening.setZero(round_up(rank, linked_width), chosen.rows.size());
  for (int k = 0; const int f : selection.functions()) {
    const int shell = selection.shell_of(f);
    chosen.whitening.col(chosen.rows.row(offsets[shell] + f - all.basis().offset(shell))).head(rank) =
        inverse.col(k++);
  }
  return chosen;
}

class LongRangeBuilder final : public CoulombBuilder {
 public:
  LongRangeBuilder(const ExchangeSetting& setting, double omega, int threads)
      : CoulombBuilder(setting.basis.size(), {threads}) {
    auto [rows, whitening] = choose(setting, omega);
    rank_ = whitening.rows();
    OrbitalPairs pairs(setting.basis, negligible_long_range_pair * std::min(setting.tolerance, 1e-6));
    if (!setting.memory_is_hint)
      require_memory(least_tensor_bytes(pairs, rows, 8), static_cast<std::size_t>(setting.memory),
                     "long-range exchange");
    tensor_ = make_exchange_tensor<double>(std::move(pairs), std::move(rows), whitening,
                                           {setting.memory, setting.memory}, setting.team);
  }

  [[nodiscard]] long auxiliary_size() const override { return rank_; }

 private:
  void run(std::span<const BuildJob> /*coulomb*/, std::span<const BuildJob> exchange) const override {
    for (const BuildJob& job : exchange) {
      const Matrix density = ConstMatrixView(job.density, size(), size());
      const std::optional<Matrix> root = thin_cholesky(density, size() / 2);
      LowRank parts = root ? LowRank{*root, *root, Vector::Ones(root->cols())}
                           : factorize(density, 1e-13 * max_abs(density));
      parts = {parts.left.rowwise().reverse(), parts.right.rowwise().reverse(), parts.signs.reverse()};
      MatrixView(job.result, size(), size()) = tensor_->exchange(parts);
    }
  }

  std::unique_ptr<const ExchangeTensor> tensor_;
  long rank_ = 0;
};

}  // namespace

bool long_range_is_fitted(double omega, double tolerance) {
  return omega <= largest_omega && tolerance >= finest_fitted_exchange;
}

AuxiliaryRows long_range_rows(const ExchangeSetting& setting, double omega) {
  return choose(setting, omega).rows;
}

std::unique_ptr<CoulombBuilder> make_long_range_builder(const ExchangeSetting& setting, double omega,
                                                        int threads) {
  return std::make_unique<LongRangeBuilder>(setting, omega, threads);
}

}  // namespace orthofit::inline exchange
