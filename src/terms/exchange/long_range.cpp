#include "terms/exchange/long_range.hpp"

#include <algorithm>
#include <map>

#include "integrals/tensor/kernels.hpp"
#include "ladders/generators.hpp"
#include "ladders/scales.hpp"

namespace orthofit::inline exchange {
namespace {

// These rules keep the error under long_range_allowance, over the list POLYATOMIC of
// benchmarks/cases.py.

constexpr double long_range_allowance = 0.1;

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

std::vector<int> choose_grades(const Context& context, double tolerance, double omega) {
  std::vector<int> grades;
  for (int a = 0; a < count_of(context.atoms()); ++a) {
    const Scales scales = scales_of(context.basis(), a, context.atoms()[a]);
    const std::array gains{omega > small_omega, omega > usual_omega,
                           scales.widest < diffuse_share * scales.outer, context.atoms().size() <= 2};
    grades.push_back(std::clamp(grade_for(tolerance) - 2 + static_cast<int>(std::ranges::count(gains, true)),
                                0, top_grade));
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

/// The shells that the operator can tell apart, to the tolerance.
FitSpace choose(const Context& context, double tolerance, double omega) {
  const AuxiliaryRows all = long_ladders(context, choose_grades(context, tolerance, omega), omega).rows;
  const Selection selection(all, least_energy * std::min(tolerance, 1e-6));
  context.team().require_same(Fingerprint(selection.functions()),
                              "their long-range fits; are their processors and libraries alike?");
  std::map<int, int> offsets;  // from a candidate shell
  std::vector<Shell> shells;
  int functions = 0;
  for (const int f : selection.functions()) offsets[selection.shell_of(f)] = 0;
  for (auto& [shell, offset] : offsets) {
    offset = functions;
    functions += shells.emplace_back(all.basis().shells()[shell]).size();
  }
  FitSpace chosen{{Basis(context.basis().molecule(), std::move(shells)), omega}};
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

}  // namespace

bool long_range_is_fitted(double omega, double tolerance) {
  if (!(omega >= 1e-4 && omega <= 1e4))
    throw InputError(fmt::format("omega: must be from 1e-4 to 1e4 per bohr, not {:g}", omega));
  return omega <= largest_omega && tolerance >= finest_fitted_exchange;
}

FitSpace LongRangeExchange::gradient_space() const {
  return fitted() ? choose(context(), tolerance(), omega()) : ExchangeTerm::gradient_space();
}

const LadderFit& LongRangeExchange::fit() const {
  std::call_once(made_, [&] {
    fit_.emplace(context(), choose(context(), tolerance(), omega()),
                 negligible_long_range_pair * std::min(tolerance(), 1e-6));
    fit_->prepare_exchange<double>(share_, "long-range exchange");
  });
  return *fit_;
}

Potential LongRangeExchange::evaluate(const Densities& densities) const {
  Matrices results;
  for (const Density& density : densities.each) results.push_back(fit().exchange(density));
  return Potential::of_exchange(densities, std::move(results));
}

double LongRangeExchange::error(const Densities& /*densities*/) const {
  return long_range_allowance * tolerance() * context().atom_count();
}

std::unique_ptr<Track> LongRangeExchange::track() const {
  static_cast<void>(fit());
  return Term::track();
}

}  // namespace orthofit::inline exchange
