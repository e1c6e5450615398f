#include "terms/exchange/long_range.hpp"

#include <algorithm>
#include <map>

#include "integrals/tensor/kernels.hpp"
#include "ladders/generators.hpp"
#include "ladders/scales.hpp"
#include "terms/baseline.hpp"
#include "terms/exchange/track.hpp"

namespace orthofit::inline exchange {
namespace {

// These rules keep the error of level 0 under a tenth of the tolerance, over the list POLYATOMIC of
// benchmarks/cases.py.

/// A ladder is a grade shorter than that of an anchor. It gains one beyond this omega, and one on an atom
/// whose widest primitive is under this share of its outer scale.
constexpr double usual_omega = 0.45;
constexpr double diffuse_share = 0.2;
/// Under this omega it loses one more.
constexpr double small_omega = 0.15;
constexpr double largest_omega = 0.75;

// In tolerances.
constexpr double least_energy = 5e-3;  ///< That a row must add to those chosen before it.
constexpr double negligible_long_range_pair = 3e-3;
/// Each level multiplies those two by this.
constexpr double level_shrink = 0.2;
/// A row that adds less is lost in the rounding of the metric.
constexpr double rounding_energy = 2e-12;

/// The next level keeps less than half of the error of a level, but for this share of the permitted error.
constexpr double level_margin = 2;
constexpr double level_floor = 0.01;

/// That of the coarse level of a response. No other is looser than the default.
constexpr double steering_tolerance = 1e-2;

double level_tolerance(double tolerance, int level) {
  return (tolerance == steering_tolerance ? tolerance : std::min(tolerance, 1e-6)) *
         std::pow(level_shrink, level);
}

std::vector<int> choose_grades(const Context& context, double tolerance, double omega) {
  std::vector<int> grades;
  for (int a = 0; a < count_of(context.atoms()); ++a) {
    const Scales scales = scales_of(context.basis(), a, context.atoms()[a]);
    const std::array gains{omega > small_omega, omega > usual_omega,
                           scales.widest < diffuse_share * scales.outer};
    grades.push_back(std::clamp(grade_for(tolerance) - 2 + static_cast<int>(std::ranges::count(gains, true)),
                                0, top_grade));
  }
  return grades;
}

/// A Cholesky factorisation of the metric that picks its pivots, a shell at a time.
class Selection {
 public:
  Selection(const AuxiliaryRows& rows, double threshold, const Budget& budget)
      : rows_(rows), budget_(budget), remaining_(rows.size()) {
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
    if (factor_.cols() < before + columns.cols()) {
      const Index width = before + before / 4 + 64;
      memory_.reset();
      // Two triangles and the whitening are made from the factor.
      memory_ = budget_.borrow(8.0 * static_cast<double>((rows_.size() + 3 * width) * width),
                               "long-range exchange");
      factor_.conservativeResize(rows_.size(), width);
    }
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
  const Budget& budget_;
  Budget::Claim memory_;
  AuxiliaryRows::Workspace workspace_;
  Vector remaining_;
  Matrix factor_;
  std::vector<int> shell_of_;
  std::vector<int> functions_;
};

/// The shells that the operator can tell apart, to the tolerance.
FitSpace choose(const Context& context, double tolerance, double omega, int level) {
  const AuxiliaryRows all(level == 0 ? exchange_ladders(context.basis(), context.atoms(),
                                                        choose_grades(context, tolerance, omega))
                                     : complete_ladders(context.basis(), context.atoms(), omega, level),
                          omega);
  const Selection selection(all, std::max(least_energy * level_tolerance(tolerance, level), rounding_energy),
                            context.budget());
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

LongRangeExchange::LongRangeExchange(const Context& context, double tolerance, double omega, int level,
                                     double share)
    : ExchangeTerm(context, tolerance, omega),
      level_(level),
      share_(share),
      linear_(context, tolerance, [=, this](Level own) {
        return own == Level::coarse ? choose(context, steering_tolerance, omega, 0) : complete_space();
      }) {}

FitSpace LongRangeExchange::complete_space() const {
  return choose(context(), tolerance(), omega(), std::max(level_, 1));
}

FitSpace LongRangeExchange::gradient_space(const Matrix& orbitals, double share) const {
  if (!fitted()) return ExchangeTerm::gradient_space(orbitals, share);
  return choose(context(), tolerance(), omega(), std::max(level_, is_diffuse(context(), orbitals) ? 1 : 0));
}

const LadderFit& LongRangeExchange::fit() const {
  std::call_once(made_, [&] {
    fit_.emplace(context(), choose(context(), tolerance(), omega(), level_),
                 negligible_long_range_pair * level_tolerance(tolerance(), level_));
    fit_->prepare_exchange<double>(share_, "long-range exchange");
  });
  return *fit_;
}

Potential LongRangeExchange::evaluate(const Densities& densities) const {
  Matrices results;
  for (const Density& density : densities.each) results.push_back(fit().exchange(density));
  return Potential::of_exchange(densities, std::move(results));
}

double LongRangeExchange::error(const Densities& densities) const try {
  const LadderFit finer(context(), choose(context(), tolerance(), omega(), level_ + 1),
                        negligible_long_range_pair * level_tolerance(tolerance(), level_ + 1));
  double difference = 0;
  for (const Density& density : densities.each) {
    const LowRank parts = density.symmetric_part().factors();
    Matrix orbitals = parts.left.leftCols((parts.signs.array() > 0).count());
    context().team().agree(orbitals);
    const Density positive = Density::of_orbitals(orbitals);
    const double own = dot(positive.matrix(), fit().exchange(positive));
    difference +=
        std::abs(finer.products(orbitals, "the measure of long-range exchange", Action::none).trace - own) /
        2;
  }
  return level_margin * densities.weight() * difference + level_floor * tolerance() * context().atom_count();
} catch (const MemoryError&) {  // Exact integrals need less.
  const double exact =
      exact_exchange(context(), tolerance(), omega(), 0)->evaluate(densities).energy.exchange;
  return std::abs(exact - evaluate(densities).energy.exchange) +
         level_floor * tolerance() * context().atom_count();
}

std::unique_ptr<Track> LongRangeExchange::track() const {
  static_cast<void>(fit());
  if (context().locality() < Locality::steps) return Term::track();
  return make_exchange_track(*this, std::make_shared<CoarseExchange>(context(), omega()));
}

}  // namespace orthofit::inline exchange
