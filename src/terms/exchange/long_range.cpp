#include "terms/exchange/long_range.hpp"

#include <algorithm>

#include "ladders/generators.hpp"
#include "ladders/localization.hpp"
#include "ladders/scales.hpp"
#include "ladders/selection.hpp"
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

// These keep an anchor in domains within a fortieth of the tolerance on sucrose.
/// In tolerances, on an atom that holds a whole orbital.
constexpr double least_domain_energy = 0.015;
constexpr double domain_pair_slack = 3;
/// Such a domain reaches about as far as one of ladders with this grade.
constexpr int domain_grade = 3;
/// An anchor takes this share of what one of the whole K may take, since a method may have both.
constexpr double long_range_limit = 0.35;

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

/// The shells that the operator can tell apart, to the tolerance.
FitSpace choose(const Context& context, double tolerance, double omega, int level) {
  Selected selected = select_functions(
      level == 0
          ? exchange_ladders(context.basis(), context.atoms(), choose_grades(context, tolerance, omega))
          : complete_ladders(context.basis(), context.atoms(), omega, level),
      omega, Vector::Constant(context.atom_count(), least_energy * level_tolerance(tolerance, level)),
      context.budget());
  context.team().require_same(Fingerprint(selected.functions),
                              "their long-range fits; are their processors and libraries alike?");
  return std::move(selected.space);
}

/// The same in the domains of localised orbitals.
LocalFit choose_domains(const Context& context, double tolerance, double omega, int level,
                        const Matrix& orbitals) {
  const double own = tolerance * std::pow(level_shrink, level);
  return fine_local_fit(context,
                        {.grades = std::vector(context.atom_count(), domain_grade),
                         .full = 1,
                         .omega = omega,
                         .candidates = {{complete_ladders(context.basis(), context.atoms(), omega, level + 1),
                                         least_domain_energy * own}}},
                        domain_pair_slack * own, orbitals);
}

/// The next level measures each whole anchor, and takes over where that is too rough. An anchor of the
/// occupied orbitals alone lies close to a whole one, and has its error.
class SelectedAnchors final : public AnchorFit {
 public:
  SelectedAnchors(Context context, double tolerance, double omega, int level)
      : context_(std::move(context)), tolerance_(tolerance), omega_(omega), level_(level) {}

 private:
  [[nodiscard]] std::optional<ExchangeAnchor> fit(const Matrix& orbitals, double limit,
                                                  Action action) override {
    const Matrix rotation = localizing_rotation(context_, orbitals);
    const Matrix own = orbitals * rotation;
    const auto products = [&](int level, Action wanted) {
      return choose_domains(context_, tolerance_, omega_, level, own)
          .products(own, "long-range exchange", wanted, LocalFit::Coefficients::dropped);
    };
    for (; level_ <= top_long_range_level; ++level_) {
      PairFit fit = products(level_, action);
      if (action != Action::occupied || !largest_error_) {
        const double error =
            level_margin * std::abs(products(level_ + 1, Action::none).trace - fit.trace) / 2 +
            level_floor * tolerance_ * context_.atom_count() / 2;
        if (error > long_range_limit * limit) continue;
        largest_error_ = std::max(largest_error_.value_or(0), error);
      }
      return ExchangeAnchor::of(std::move(fit), Matrix::Zero(own.cols(), own.cols()), rotation, action,
                                *largest_error_);
    }
    return {};
  }

  Context context_;
  double tolerance_;
  double omega_;
  int level_;
  std::optional<double> largest_error_;  ///< Of either spin.
};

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

LocalFit LongRangeExchange::gradient_domains(const Matrix& orbitals, double share) const {
  if (!fitted()) return ExchangeTerm::gradient_domains(orbitals, share);
  return choose_domains(context(), tolerance(), omega(), level_, orbitals);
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
    Matrix orbitals = density.symmetric_part().factors().columns_with(1);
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

void LongRangeExchange::prepare() const {
  if (context().locality() < Locality::steps) static_cast<void>(fit());
}

std::unique_ptr<Track> LongRangeExchange::track() const {
  prepare();
  if (context().locality() < Locality::steps) return Term::track();
  return make_exchange_track(*this, std::make_shared<CoarseExchange>(context(), omega()), [this](double own) {
    return std::make_unique<SelectedAnchors>(context(), own, omega(), level_);
  });
}

}  // namespace orthofit::inline exchange
