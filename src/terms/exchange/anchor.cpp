#include "terms/exchange/anchor.hpp"

#include <cmath>

#include "ladders/generators.hpp"
#include "ladders/scales.hpp"

namespace orthofit::inline exchange {
namespace {

// Over the list POLYATOMIC of benchmarks/cases.py, the sets misjudge a residual by less than this
// share of it, plus this share of what their last functions hold.
constexpr double window_weight = 0.04;
constexpr double tail_weight = 0.7;

/// The sets misjudge the residual of a remote electron by more than that, so its ladders must leave less.
int first_grade(const Context& context, double tolerance) {
  bool remote = false;
  for (int a = 0; a < context.atom_count(); ++a)
    remote = remote || scales_of(context.basis(), a, context.atoms()[a]).remote();
  return std::min(grade_for(tolerance) + (remote ? 1 : 0), top_grade);
}

}  // namespace

AnchorFit::AnchorFit(Context context, double tolerance)
    : context_(std::move(context)),
      tolerance_(tolerance),
      grades_(context_.atom_count(), first_grade(context_, tolerance)) {}

void AnchorFit::forget() { std::ranges::fill(grades_, first_grade(context_, tolerance_)); }

std::optional<ExchangeAnchor> AnchorFit::operator()(const Matrix& orbitals, double limit, Action action) try {
  const Index n = orbitals.rows();
  if (orbitals.cols() == 0) return ExchangeAnchor{0, Matrix::Zero(n, action == Action::whole ? n : 0), {}, 0};
  const Cover cover{.diffuse = is_diffuse(context_, orbitals), .empty = action != Action::none};
  for (bool longer = true; longer;) {
    const PairFit fit =
        LadderFit(context_, long_ladders(context_, grades_, cover), pair_threshold(tolerance_, orbitals))
            .products(orbitals, "fitted exchange", action);
    const Residual residual = ResidualMeter(context_, grades_).products(orbitals, fit.products);
    const Vector errors =
        (window_weight * residual.channels.rowwise().sum() + tail_weight * residual.tails) / 2;
    if (errors.sum() <= limit) {
      return ExchangeAnchor{(fit.trace + residual.correction.trace()) / 2, fit.action, residual.correction,
                            errors.sum()};
    }
    longer = false;
    for (int a = 0; a < errors.size(); ++a) {
      if (2 * errors[a] * count_of(grades_) < limit || grades_[a] == top_grade) continue;
      ++grades_[a];
      longer = true;
    }
  }
  return {};
} catch (const MemoryError&) {
  return {};
}

}  // namespace orthofit::inline exchange
