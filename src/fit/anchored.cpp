#include "fit/anchored.hpp"

#include <utility>

#include "support/stopwatch.hpp"
#include "terms/exchange/long_range.hpp"

namespace orthofit::inline fit {

namespace {

/// Of the orbital gradient. An anchor's own rounding is about this large.
constexpr double least_drift = 2e-8;
/// The roughness of a coarse level that has not measured a larger one.
constexpr double usual_roughness = 0.01;
/// The long-range fit gets finer in a refinement if it has more than this share of the error.
constexpr double long_range_blame = 0.2;

double roughness_of(const Drift& drift) { return std::max(usual_roughness, drift.roughness); }

/// Whether the steps have shrunk to the size of the drift. Further ones would only converge to its error.
bool is_spent(const Drift& drift) { return drift.last <= roughness_of(drift) * drift.gathered; }

}  // namespace

Anchored::Anchored(std::shared_ptr<const Fit> fit, const Method& method)
    : fit_(std::move(fit)),
      built_for_(method),
      terms_(fit_->terms(method)),
      refiner_(std::in_place, fit_->request().tolerance, fit_->planned(), fit_->context().atom_count()) {}

void Anchored::set_share(double whole) {
  if (!std::isfinite(whole)) throw InputError("exchange_share: NaN or infinite");
  terms_.method.whole = whole;
}

Track& Anchored::track(int role) {
  if (!tracks_.at(role)) {
    tracks_.at(role) = terms_.each.at(role)->track();
    tracks_.at(role)->expect_weight(terms_.weight(role));
  }
  return *tracks_.at(role);
}

bool Anchored::has_drifted(int role, const Track& track) const {
  const Drift drift = track.drift();
  if (!convergence_ && !is_spent(drift)) return false;
  return std::abs(terms_.weight(role)) * drift.gathered > std::max(convergence_.value_or(0), least_drift);
}

bool Anchored::is_due(int role, const Track& track) const {
  const Drift drift = track.drift();
  // A rough level anchors at steps of the same size as any other, though its anchor may not last.
  const double step = drift.last / roughness_of(drift);
  return must_settle_ || is_spent(drift) ||
         std::abs(terms_.weight(role)) * usual_roughness * step < convergence_.value_or(0);
}

void Anchored::prepare() {
  for (const int role : {Terms::coulomb, Terms::long_range, Terms::functional, Terms::nonlocal}) {
    if (terms_.each.at(role)) track(role);
  }
}

Potential Anchored::build(const Densities& densities) {
  ByRole<Densities> all;
  for (int role = 0; role < Terms::roles; ++role)
    all.at(role) = terms_.each.at(role) ? densities : Densities();
  ByRole<Potential> parts = build_each(all);
  Potential sum;
  for (int role = 0; role < Terms::roles; ++role) {
    if (terms_.each.at(role)) sum.add(terms_.weight(role), std::move(parts.at(role)));
  }
  return sum;
}

auto Anchored::build_each(const ByRole<Densities>& densities) -> ByRole<Potential> {
  terms_.each[Terms::coulomb]->context().team().require_same(Fingerprint(must_settle_), "whether to settle");
  adopt({});
  adopted_ = settled_ = false;
  ByRole<Potential> results;
  bool near = must_settle_;
  bool anchored = false;
  bool accurate = true;
  for (int role = 0; role < Terms::roles; ++role) {
    const Densities& given = densities.at(role);
    if (given.size() == 0) continue;
    const Stopwatch stopwatch;
    track(role);
    // Moved out, so that a step that fails leaves a fresh start.
    std::unique_ptr<Track> own = std::move(tracks_.at(role));
    own->step(given, must_settle_);
    near = near || (role == Terms::coulomb && own->near());  // The others take their cue from J.
    const bool ready = must_settle_ || own->ready() || (own->drift().foreseen && has_drifted(role, *own));
    if ((near && ready && !own->accurate()) ||
        (own->accurate() && has_drifted(role, *own) && is_due(role, *own))) {
      own->anchor(given, must_settle_);
      anchored = true;
    }
    accurate = accurate && own->accurate() && !has_drifted(role, *own);
    results.at(role) = own->potential(given);
    // The sets of one or two atoms have their symmetry by construction.
    if (fit_ && (!fit_->fits_any_exchange() || role == Terms::long_range) && role < Terms::functional)
      fit_->context().point_group().impose(given, results.at(role).matrices);
    tracks_.at(role) = std::move(own);
    if (role < Terms::functional) seconds_ += stopwatch.seconds();
  }
  last_ = densities;
  settled_ = accurate;
  must_settle_ = false;
  anchors_ += anchored ? 1 : 0;
  return results;
}

void Anchored::adopt(const Densities& densities) {
  last_.fill(densities);
  errors_.fill({});
  adopted_ = true;
}

bool Anchored::fitted(Terms::Role role) const {
  return tracks_.at(role) ? tracks_.at(role)->fitted()
                          : terms_.each.at(role) && terms_.each.at(role)->fitted();
}

double Anchored::error() {
  if (last_[Terms::coulomb].size() == 0) throw InputError("error: there is no result yet to measure");
  double sum = 0;
  for (int role = 0; role < Terms::roles; ++role) {
    const Densities& densities = last_.at(role);
    const Term* term = terms_.each.at(role).get();
    if (term == nullptr || densities.size() == 0 || terms_.weight(role) == 0) continue;
    std::optional<double>& error = errors_.at(role);
    if (!error) {
      double value = adopted_ ? term->error(densities) : track(role).error(densities);
      term->context().team().agree({&value, 1});
      error = value;
    }
    sum += std::abs(terms_.weight(role)) * *error;
  }
  return sum;
}

std::optional<double> Anchored::grid_error() {
  const Method& method = terms_.method;
  if (!method.functional || method.functional->grid().given) return {};
  if (!grid_verdict_) {
    if (last_[Terms::functional].size() == 0) throw InputError("error: there is no result yet to measure");
    grid_verdict_ = judge_grid(*method.functional, method.nonlocal.get(), last_[Terms::functional]);
  }
  return grid_verdict_->error;
}

Review Anchored::review_grid() {
  Review result{grid_error().value_or(0)};
  if (!grid_verdict_) return result;
  result.shortfall = grid_verdict_->shortfall;
  const int level = terms_.method.functional->grid().level;
  if (grid_verdict_->level == level) return result;
  const auto finer = terms_.method.functional->on_level(grid_verdict_->level);
  const auto same = terms_.method.functional->on_level(level);
  Context context = terms_.method.functional->context();
  const Budget budget = context.budget();
  const auto use = [&](const auto& make) {
    tracks_[Terms::functional] = nullptr;
    terms_.each[Terms::functional] = terms_.method.functional = built_for_.functional = nullptr;
    terms_.each[Terms::functional] = terms_.method.functional = built_for_.functional = make();
  };
  // What a fit stores to save time may stand in the grid's way. A new one stores no more than is left.
  const std::optional<FitRequest> request = fit_ ? std::optional(fit_->request()) : std::nullopt;
  const double planned = fit_ ? fit_->planned() : 0;
  const Matrix density =
      request && planned < request->tolerance ? last_[Terms::coulomb].total().matrix() : Matrix();
  const auto fit_anew = [&] {
    if (!request) return;
    if (fit_) context = release_fit();
    refine(context, *request, planned, density);
    prepare();
  };
  try {
    use(finer);
    if (budget.spare() == 0 && !budget.is_hint()) fit_anew();
    budget.require(0, "a finer grid");
    grid_verdict_->error = grid_verdict_->then.value_or(0);
    if (!grid_verdict_->then) grid_verdict_.reset();
  } catch (const MemoryError& refusal) {
    use(same);
    fit_anew();
    grid_verdict_->level = level;
    result.shortfall = grid_verdict_->shortfall =
        MemoryError("a finer grid", refusal.needed(), budget.cap()).what();
  }
  result.again = true;
  adopt({});
  settled_ = false;
  settle();
  return result;
}

Context Anchored::release_fit() {
  const Context context = fit_->context();
  const std::weak_ptr<const Fit> old = std::exchange(fit_, nullptr);
  for (const int role : {Terms::coulomb, Terms::exchange, Terms::long_range}) {
    tracks_.at(role) = nullptr;
    terms_.each.at(role) = nullptr;
  }
  adopt({});
  return old.expired() ? context
                       : context.with_fresh_budget();  // A host keeps it, and the cap holds for each.
}

void Anchored::refine(const Context& context, const FitRequest& request, double planned,
                      const Matrix& density) {
  fit_ = std::make_shared<Fit>(context, request, planned, density);
  terms_.each = fit_->terms(built_for_).each;
}

Review Anchored::review(const std::string& obstacle) {
  Review result{error()};
  first_error_ = first_error_.value_or(result.error);
  if (!refiner_) return result;
  // The host may fit K in later iterations, and that must find room too.
  const double reserve =
      adopted_ ? std::min(std::abs(terms_.method.whole), 1.0) * fit_->exchange_reserve() : 0;
  if (refiner_->accepts(result.error + reserve)) return result;
  result.shortfall = obstacle;
  if (!obstacle.empty()) return result;

  const Density total = last_[Terms::coulomb].total();
  FitRequest request = fit_->request();
  const bool blamed = std::abs(terms_.weight(Terms::long_range)) * errors_[Terms::long_range].value_or(0) >
                      long_range_blame * result.error;
  if (blamed) request.long_range_level = std::min(request.long_range_level + 1, top_long_range_level);
  // In domains, K holds little memory and its anchors are the dearest of all, so it goes on as it is.
  ByRole<std::shared_ptr<const Term>> kept;
  ByRole<std::unique_ptr<Track>> kept_tracks;
  for (const int role : {Terms::exchange, Terms::long_range}) {
    if (fit_->context().locality() < Locality::steps || (role == Terms::long_range && blamed)) continue;
    kept.at(role) = terms_.each.at(role);
    kept_tracks.at(role) = std::move(tracks_.at(role));
  }
  const Context context = release_fit();
  terms_.each = {};
  const auto cause = refiner_->tighten(
      result.error + reserve, [&](double finer) { refine(context, request, finer, total.matrix()); });
  for (int role = 0; role < Terms::roles && !cause; ++role) {
    if (!kept.at(role)) continue;
    terms_.each.at(role) = kept.at(role);
    tracks_.at(role) = std::move(kept_tracks.at(role));
  }
  result.shortfall = cause.value_or("");
  result.again = !cause;
  settled_ = false;
  settle();  // A coarse step would only lead away from the solution.
  return result;
}

ToleranceError Anchored::failure(const Review& review) const {
  return refiner_->failure(*first_error_, review.shortfall);
}

}  // namespace orthofit::inline fit
