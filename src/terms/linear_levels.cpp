#include "terms/linear_levels.hpp"

#include "ladders/generators.hpp"
#include "ladders/residual.hpp"
#include "ladders/scales.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline terms {
namespace {

// Added to the metric's diagonal of ones, by level.
constexpr std::array linear_damping{1e-6, 1e-9};
// The shares of the spare memory for stored integrals. The fine level is used only a few times.
constexpr std::array linear_stored_share{0.5, 0.25};
/// A basis is diffuse with a primitive under this share of its atom's outer scale.
constexpr double diffuse_basis_share = 0.2;
/// On what the sets see of a residual.
constexpr double coulomb_margin = 1.5;
constexpr double exchange_margin = 1;

}  // namespace

int linear_grade(const Context& context, double tolerance) {
  return std::min(grade_for(tolerance) + (context.atom_count() <= few_atoms ? 1 : 0), top_grade);
}

FitSpace linear_space(const Context& context, int grade) {
  Cover cover{.empty = true, .dense = grade > 0};
  for (int a = 0; grade > 0 && a < context.atom_count(); ++a) {
    const Scales scales = scales_of(context.basis(), a, context.atoms()[a]);
    cover.diffuse = cover.diffuse || scales.widest < diffuse_basis_share * scales.outer;
  }
  const std::vector grades(context.atom_count(), grade);
  return {{exchange_ladders(context.basis(), context.atoms(), grades, cover), 0},
          linear_damping.at(grade == 0 ? 0 : 1)};
}

double linear_threshold(const Context& context, double tolerance) {
  return 1e3 * std::min(tolerance, 1e-5) *
         coarse_pair_threshold(context.team().most(context.least_overlap()));
}

const LinearLadders& LinearLevels::at(Level level, Levels& own) const {
  const bool fine = level == Level::fine;
  const std::lock_guard lock(mutex_);
  std::shared_ptr<const LinearLadders>& fit = own.at(fine ? 1 : 0);
  if (fit || (fit = levels_.at(fine ? 1 : 0).lock())) return *fit;
  check_gaussian(context_.basis(), "a linear fit on ladders");
  const double least = context_.team().most(context_.least_overlap());
  levels_.at(fine ? 1 : 0) = fit = LinearLadders::make(
      context_,
      space_ ? space_(level) : linear_space(context_, fine ? linear_grade(context_, tolerance_) : 0),
      fine ? linear_threshold(context_, tolerance_) : coarse_pair_threshold(least),
      !fine && least > least_overlap_for_single_fit, linear_stored_share.at(fine ? 1 : 0));
  return *fit;
}

Response LinearLevels::coulomb() const {
  return [this, own = Levels()](const Densities& changes, Level level) mutable {
    const std::vector<Density> totals = changes.totals();
    return Potential::of_coulomb(changes, totals.empty() ? Matrices() : at(level, own).coulomb(totals))
        .matrices;
  };
}

Response LinearLevels::exchange() const {
  return [this, own = Levels()](const Densities& changes, Level level) mutable {
    return at(level, own).exchange(changes.each);
  };
}

// With d for the residual of a density, J errs by (d|d). For one hole and one particle K errs by the (d|d')
// of their densities. The product of their norms bounds that, and stands for the sum over many.
Vector LinearLevels::errors(const Densities& changes, double coulomb, double exchange) const {
  const Matrix& overlap = context_.overlap();
  std::vector<Density> probed;
  for (const Density& change : changes.each) {
    const auto& [base, left, right, parity] = change.transition();
    Matrix both(left.rows(), left.cols() + right.cols());
    both << left, right.size() > 0 ? right : Matrix(left.rows(), 0);
    Matrix holes = left.transpose() * overlap * left;
    if (right.size() > 0) holes += right.transpose() * overlap * right;
    const double weight = dot(holes, base->transpose() * overlap * *base);
    probed.push_back(change);
    probed.emplace_back(Transition{base, (parity == 0 ? 1 : 2) * *base * holes / (weight > 0 ? weight : 1)});
    const Matrix inner = base->transpose() * overlap * *base;
    Matrix turned = both;
    for (Index first = 0; first < both.cols(); first += left.cols())
      turned.middleCols(first, left.cols()) *= inner;
    probed.emplace_back(Transition{std::make_shared<const Matrix>(both), turned});
  }
  Levels own;
  const Matrix products =
      ResidualMeter(context_, std::vector(context_.atom_count(), linear_grade(context_, tolerance_)))
          .overlaps(probed, at(Level::fine, own).fitted(probed));
  const int together = changes.spin == Spin::open ? 2 : 1;
  Vector sums = Vector::Zero(changes.size() / together);
  for (Index d = 0; d < changes.size(); ++d) {
    const auto state = Eigen::seqN(3 * (d - d % together), together, 3);
    sums[d / together] += coulomb_margin * coulomb * products(3 * d, state).sum() +
                          exchange_margin * exchange *
                              std::sqrt(products(3 * d + 1, 3 * d + 1) * products(3 * d + 2, 3 * d + 2));
  }
  return sums;
}

}  // namespace orthofit::inline terms
