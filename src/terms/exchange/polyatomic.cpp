// K for the iterations of an SCF, from an anchor at D0 that sets it right on the occupied space,
//
//   K(D) = K(D0) + coarse(D - D0) + lambda S.
//
// As for J, the energy misses only terms of second order in D - D0, and lambda makes half the trace with D
// that energy. Between empty orbitals K is always the coarse level's.
#include "terms/exchange/polyatomic.hpp"

#include "terms/baseline.hpp"
#include "terms/exchange/anchor.hpp"

namespace orthofit::inline exchange {
namespace {

// The figures come from traces of SCF runs over the list POLYATOMIC of benchmarks/cases.py.

/// A step leaves this share of itself to the next, which lowers its rank. More would cost iterations.
constexpr double step_share = 0.03;

/// The share of the permitted error that an anchor may take. The steps after it get the rest of the
/// allowance.
constexpr double anchor_share = 0.3;

// What the steps add stays below the sum of three measures, with these weights: the squared norm of D - D0,
// that of the part of a step that is left to the next, and the mismatch. The last shows where the density
// relaxes into what the coarse level cannot see.
constexpr double distance_weight = 1.2e-3;
constexpr double lag_weight = 1;
constexpr double mismatch_weight = 0.013;

/// Negative occupations, as a host's mixing leaves them, are left to the coarse level. It errs by this on
/// each, in Eh.
constexpr double negative_weight = 0.1;

/// Beyond this squared norm of D - D0, an anchor is of no more use.
constexpr double farthest = 0.1;

class ExchangeTrack final : public Track {
 public:
  ExchangeTrack(const ExchangeTerm& term, std::shared_ptr<const CoarseExchange> coarse)
      : overlap_(term.context().overlap()),
        permitted_(term.tolerance() * term.context().atom_count() / 2),
        coarse_(std::move(coarse)),
        fit_(term.context(), term.tolerance()),
        exact_(exact_exchange(term.context(), term.tolerance(), 0, 0)),
        within_reach_(term.fitted()),
        fitted_(within_reach_) {}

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

  void anchor(const Densities& densities) override {
    for (int s = 0; s < densities.size(); ++s) {
      if (!suffices(spins_[s])) set_right(spins_[s], densities.each[s]);
    }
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
    Matrix density = {};
    Matrix exchange = {};
    double energy = 0;   ///< tr(DK)/2 without the shift's help.
    Matrix origin = {};  ///< D0; empty before the anchor.
    double error = HUGE_VAL;
    double drift = HUGE_VAL;  ///< What the steps may have added to that.
  };

  [[nodiscard]] bool suffices(const OneSpin& spin) const {
    return spin.error + spin.drift <= exchange_allowance * permitted_;
  }
  void advance(OneSpin& track, const Density& given) const;
  void set_right(OneSpin& track, const Density& given);

  const Matrix& overlap_;
  double permitted_;  ///< For one spin.
  std::shared_ptr<const CoarseExchange> coarse_;
  AnchorFit fit_;
  std::shared_ptr<const Term> exact_;  ///< Gives the anchors that the fit cannot. It stores no integrals.
  std::vector<OneSpin> spins_;
  bool within_reach_;  ///< Of the ladders, as far as is known.
  bool fitted_;
};

// Single precision rounds a whole K too roughly for a tight test of convergence, but not a step.
void ExchangeTrack::advance(OneSpin& track, const Density& given) const {
  const Matrix& density = given.matrix();
  const double distance = track.origin.size() == 0 ? HUGE_VAL : coarse_->squared_norm(density - track.origin);
  if (distance > farthest) {
    const bool thin = given.orbitals(density.rows() / 2) != nullptr;
    Matrix exchange = coarse_->exchange(thin ? given : Density(coarse_->split(given, 0).kept));
    const double energy = dot(density, exchange) / 2;
    track = {density, std::move(exchange), energy};
    return;
  }
  const CoarseExchange::Parts parts = coarse_->split(Density(density - track.density), step_share);
  const Matrix step = parts.kept.left * parts.kept.right.transpose();
  const Matrix change = coarse_->exchange(Density(parts.kept));
  track.energy += dot(step, track.exchange + change / 2);
  track.density += step;
  track.exchange += change;
  track.drift = distance_weight * distance + lag_weight * parts.dropped +
                mismatch_weight * std::abs(2 * track.energy - dot(track.density, track.exchange));
}

void ExchangeTrack::set_right(OneSpin& track, const Density& given) {
  const Matrix& density = given.matrix();
  const double limit = anchor_share * permitted_;
  const CoarseExchange::Parts parts = coarse_->split(given, 0);
  const Index count = (parts.kept.signs.array() > 0).count();
  const NaturalOrbitals natural{parts.kept.left.leftCols(count), parts.duals.leftCols(count)};
  const auto& [orbitals, duals] = natural;
  const Matrix negative = parts.kept.left.rightCols(parts.duals.cols() - count);
  const double doubt = negative_weight * dot(negative, overlap_ * negative);
  std::optional<ExchangeAnchor> anchor;
  if (within_reach_ && doubt < limit / 2) {
    anchor = fit_(natural, limit - doubt);
    within_reach_ = anchor.has_value();
  }
  fitted_ = anchor.has_value();
  if (!anchor) {
    Matrix exchange = exact_->evaluate({{given}}).matrices[0];
    const double energy = dot(density, exchange) / 2;
    track = {density, std::move(exchange), energy, density, 0, 0};
    return;
  }
  const Matrix lack = anchor->action - track.exchange * orbitals;
  const Matrix half = (lack - duals * (orbitals.transpose() * lack) / 2) * duals.transpose();
  track = {orbitals * orbitals.transpose(),
           track.exchange + half + half.transpose(),
           anchor->energy,
           density,
           anchor->error + doubt,
           0};
}

}  // namespace

std::unique_ptr<Track> PolyExchange::track() const try {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<const CoarseExchange> coarse = coarse_.lock();
  if (!coarse) coarse_ = coarse = std::make_shared<CoarseExchange>(context());
  return std::make_unique<ExchangeTrack>(*this, std::move(coarse));
} catch (const MemoryError&) {  // Its fitted() tells the host.
  return exact_->track();
}

}  // namespace orthofit::inline exchange
