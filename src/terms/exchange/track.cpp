// K for the iterations of an SCF, from an anchor at D0 that sets it right,
//
//   K(D) = K(D0) + coarse(D - D0) + lambda S.
//
// As for J, the energy misses only terms of second order in D - D0, and lambda makes half the trace with D
// that energy. The block between empty orbitals costs most and moves least, so an anchor close to the last
// leaves it to the coarse level.
#include "terms/exchange/track.hpp"

#include "terms/baseline.hpp"

namespace orthofit::inline exchange {
namespace {

// The figures come from traces of SCF runs over the list POLYATOMIC of benchmarks/cases.py.

/// The share of the permitted error that an anchor may take. The steps after it get the rest of the
/// allowance.
constexpr double anchor_share = 0.3;
/// In domains the sets' measure is more cautious, and a further grade costs minutes.
constexpr double local_anchor_share = 0.42;

// What the steps add stays below the sum of three measures, with these weights: the squared norm of D - D0,
// that of the part of a step that is left to the next, and the mismatch. The last shows where the density
// relaxes into what the coarse level cannot see.
constexpr double distance_weight = 1.2e-3;
constexpr double lag_weight = 1;
constexpr double mismatch_weight = 0.013;
/// The first of them for steps in domains, which miss what an orbital sends beyond its own. It was measured
/// on paclitaxel.
constexpr double local_distance_weight = 0.06;
/// A further anchor in domains waits for a step with this share of that norm, so that it may be the last. It
/// does not once the steps may have added the second figure, in permitted errors.
constexpr double last_step_share = 1e-3;
constexpr double most_awaited_drift = 2;

/// Negative occupations, as a host's mixing leaves them, are left to the coarse level. It errs by this on
/// each, in Eh.
constexpr double negative_weight = 0.1;

/// Beyond this squared norm of D - D0, an anchor is of no more use.
constexpr double farthest = 0.1;
/// The block between empty orbitals lasts up to this squared norm of D - D0, in permitted errors.
constexpr double empty_distance = 60;
/// After steps in domains it lasts up to this norm at most, in tolerances. It was measured on a porphyrin,
/// whose lowest empty orbital spreads over many domains.
constexpr double local_empty_norm = 1200;
/// What an electron may err by that moves into that block, in tolerances.
constexpr double empty_weight = 300;
/// The sets correct an orbital in full only if its occupation is well above this.
constexpr double least_corrected = 1e-3;
/// A smaller share of K earns no more slack.
constexpr double least_share = 0.15;
/// The coarse level errs in the orbital gradient by this times the norm of a rotation.
constexpr double roughness = 1e-2;
/// After steps in domains, the first anchor moves the density by about this squared norm for each atom, times
/// the square of the weight. If it waits for steps with the second figure's share of that, it may be the
/// last.
constexpr double anchor_move = 8e-6;
constexpr double awaited_share = 0.4;

class ExchangeTrack final : public Track {
 public:
  ExchangeTrack(const ExchangeTerm& term, std::shared_ptr<const CoarseExchange> coarse, AnchorMaker anchors)
      : overlap_(term.context().overlap()),
        tolerance_(term.tolerance()),
        permitted_(term.tolerance() * term.context().atom_count() / 2),
        anchor_share_(term.context().locality() == Locality::none ? anchor_share : local_anchor_share),
        first_move_(term.context().locality() == Locality::steps ? anchor_move * term.context().atom_count()
                                                                 : 0),
        coarse_(std::move(coarse)),
        anchors_(std::move(anchors)),
        exact_(exact_exchange(term.context(), term.tolerance(), term.omega(), 0)),
        reachable_(term.fitted()),
        within_reach_(reachable_),
        fitted_(reachable_) {}

  void expect_weight(double weight) override {
    const double slack = 1 / std::clamp(std::abs(weight), least_share, 1.0);
    first_move_ /= slack * slack;
    tolerance_ *= slack;
    permitted_ *= slack;
  }

  void step(const Densities& densities, bool /*must_settle*/) override {
    if (count_of(spins_) != densities.size()) spins_.assign(densities.size(), {});
    for (int s = 0; s < densities.size(); ++s) {
      const Matrix& density = densities.each[s].matrix();
      if (max_abs(density - density.transpose()) > 1e-9 * max_abs(density))
        throw InputError("density: the iterations of an SCF take symmetric ones; the CoulombFit takes any");
      advance(spins_[s], densities.each[s]);
    }
  }

  [[nodiscard]] bool accurate() const override {
    return std::ranges::all_of(spins_, [&](const OneSpin& spin) { return suffices(spin); });
  }

  [[nodiscard]] bool ready() const override {
    return !in_domains() || std::ranges::all_of(spins_, [&](const OneSpin& spin) {
      if (spin.origin.size() == 0) return spin.step <= awaited_share * spin.distance;
      return suffices(spin) || spin.step <= last_step_share * spin.distance ||
             spin.drift > most_awaited_drift * permitted_;
    });
  }

  void anchor(const Densities& densities, bool must_settle) override {
    const bool first =
        std::ranges::all_of(spins_, [](const OneSpin& spin) { return spin.origin.size() == 0; });
    if (first) {
      fit_ = anchors_(tolerance_);  // What earlier densities needed must not show in this one.
      within_reach_ = reachable_;
    }
    const bool early = first && !must_settle && !ready();
    for (int s = 0; s < densities.size(); ++s) set_right(spins_[s], densities.each[s], early);
  }

  [[nodiscard]] Drift drift() const override {
    const double slope = coarse_->doubt() * roughness * std::sqrt(2.0 / count_of(spins_));
    Drift sum;
    for (const OneSpin& spin : spins_) {
      sum.gathered = std::hypot(sum.gathered, slope * std::sqrt(spin.distance));
      sum.last = std::hypot(sum.last, slope * std::sqrt(spin.step));
      sum.foreseen = sum.foreseen || spin.origin.size() == 0;
    }
    return sum;
  }

  [[nodiscard]] Potential potential(const Densities& densities) override {
    Matrices results;
    for (int s = 0; s < densities.size(); ++s) {
      const Matrix& density = densities.each[s].matrix();
      const OneSpin& spin = spins_[s];
      const double energy = spin.energy + dot(density - spin.density, spin.exchange);
      const double electrons = dot(density, overlap_);
      const double shift =
          std::abs(electrons) < 1e-3 ? 0 : (2 * energy - dot(density, spin.exchange)) / electrons;
      results.emplace_back(spin.exchange + shift * overlap_);
    }
    return Potential::of_exchange(densities, std::move(results));
  }

  /// Infinite before the first anchor.
  [[nodiscard]] double error(const Densities& densities) const override {
    double sum = 0;
    for (const OneSpin& spin : spins_) sum += spin.error + spin.drift;
    return densities.weight() * sum;
  }

  [[nodiscard]] bool fitted() const override { return fitted_; }

 private:
  /// Steps are taken only roughly, so its density lags a little behind the host's.
  struct OneSpin {
    std::shared_ptr<CoarseExchange::Follower> follower = {};
    Matrix density = {};
    Matrix exchange = {};
    double energy = 0;   ///< tr(DK)/2 without the shift's help.
    Matrix origin = {};  ///< D0; empty before the anchor.
    double error = HUGE_VAL;
    double drift = HUGE_VAL;  ///< What the steps may have added to that.
    // Squared norms: of D - D0, or what that will be after an awaited anchor, and of the last step.
    double distance = 0;
    double step = 0;
    Matrix whole_origin = {};  ///< The D0 of the block between empty orbitals, if it has one.
    bool whole = false;        ///< Whether that block is still good.
    Matrix vacancy = {};  ///< S - S D0 S, whose trace with D - D0 counts the electrons that have moved there.
  };

  [[nodiscard]] bool in_domains() const { return first_move_ > 0; }
  [[nodiscard]] bool suffices(const OneSpin& spin) const {
    return spin.whole && spin.error + spin.drift <= exchange_allowance * permitted_;
  }
  void advance(OneSpin& track, const Density& given) const;
  /// An early anchor is sure to have a successor, and leaves the block between empty orbitals to that.
  void set_right(OneSpin& track, const Density& given, bool early);

  const Matrix& overlap_;
  double tolerance_;
  double permitted_;  ///< For one spin.
  double anchor_share_;
  double first_move_;  ///< Zero without domains.
  std::shared_ptr<const CoarseExchange> coarse_;
  AnchorMaker anchors_;
  std::unique_ptr<AnchorFit> fit_;
  std::shared_ptr<const Term> exact_;  ///< Gives the anchors that the fit cannot. It stores no integrals.
  std::vector<OneSpin> spins_;
  bool reachable_;     ///< By the tolerance.
  bool within_reach_;  ///< Of the ladders, as far as is known.
  bool fitted_;
};

void ExchangeTrack::advance(OneSpin& track, const Density& given) const {
  const Matrix& density = given.matrix();
  const double distance = track.origin.size() == 0 ? HUGE_VAL : coarse_->squared_norm(density - track.origin);
  if (distance > farthest) {
    if (!track.follower) track.follower = coarse_->follower();
    Matrix exchange = track.follower->start(given);
    const double energy = dot(density, exchange) / 2;
    const Matrix last = std::move(track.density);
    track = {track.follower, density, std::move(exchange), energy};
    if (!in_domains()) return;
    track.distance = first_move_;
    track.step = last.size() > 0 ? coarse_->squared_norm(density - last) : HUGE_VAL;
    return;
  }
  const auto [step, change, dropped] = track.follower->step(track.density, given);
  track.energy += dot(step, track.exchange + change / 2);
  track.density += step;
  track.exchange += change;
  track.drift = (in_domains() ? local_distance_weight : distance_weight) * distance + lag_weight * dropped +
                mismatch_weight * std::abs(2 * track.energy - dot(track.density, track.exchange)) +
                empty_weight * tolerance_ * std::abs(dot(density - track.origin, track.vacancy));
  track.distance = distance;
  track.step = dropped + coarse_->squared_norm(step);
  if (track.whole_origin.size() == 0) return;
  const double apart =
      track.whole_origin == track.origin ? distance : coarse_->squared_norm(density - track.whole_origin);
  track.whole = apart < empty_distance * permitted_ &&
                (!in_domains() || std::sqrt(apart) < local_empty_norm * tolerance_);
}

void ExchangeTrack::set_right(OneSpin& track, const Density& given, bool early) {
  const Matrix& density = given.matrix();
  const double limit = anchor_share_ * permitted_;
  const CoarseExchange::Parts parts = coarse_->split(given, 0);
  const Matrix orbitals = parts.kept.columns_with(1);
  const Matrix duals = parts.duals.leftCols(orbitals.cols());
  const Matrix covered = overlap_ * orbitals;
  const Array occupations = orbitals.cwiseProduct(covered).colwise().sum().transpose();
  // The duals of nearly empty orbitals would magnify the rounding of K L.
  const bool whole = !(track.whole || early) || (occupations < 0.5).any();
  const Matrix negative = parts.kept.columns_with(-1);
  const double doubt = negative_weight * dot(negative, overlap_ * negative);
  std::optional<ExchangeAnchor> anchor;
  if (within_reach_ && doubt < limit / 2) {
    anchor = (*fit_)(orbitals, limit - doubt, whole ? Action::whole : Action::occupied);
    within_reach_ = anchor.has_value();
  }
  fitted_ = anchor.has_value();
  track.follower->rest_at(given);
  track.origin = density;
  if (whole || !anchor) track.whole_origin = density;
  track.whole = track.whole_origin.size() > 0;
  track.drift = track.distance = 0;
  track.vacancy = overlap_ - covered * covered.transpose();
  if (!anchor) {
    track.density = density;
    track.exchange = exact_->evaluate({{given}}).matrices[0];
    track.energy = dot(density, track.exchange) / 2;
    track.error = 0;
    return;
  }
  if (whole) {
    track.exchange = std::move(anchor->action);
  } else {
    const Matrix lack = anchor->action - track.exchange * orbitals;
    const Matrix half = (lack - duals * (orbitals.transpose() * lack) / 2) * duals.transpose();
    track.exchange += half + half.transpose();
  }
  const Vector damping = occupations.square() / (occupations.square() + least_corrected * least_corrected);
  const Matrix damped = duals * damping.asDiagonal();
  track.exchange += damped * anchor->correction * damped.transpose();
  track.density = orbitals * orbitals.transpose();
  track.energy = anchor->energy;
  track.error = anchor->error + doubt;
}

}  // namespace

std::unique_ptr<Track> make_exchange_track(const ExchangeTerm& term,
                                           std::shared_ptr<const CoarseExchange> coarse,
                                           AnchorMaker anchors) {
  return std::make_unique<ExchangeTrack>(term, std::move(coarse), std::move(anchors));
}

}  // namespace orthofit::inline exchange
