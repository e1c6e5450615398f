// After an anchor at D0 on the fine grid, the coarse one adds only what is of second order in D - D0:
//
//   E(D) = E(D0) + tr V(D0) (D - D0) + sum (e - e0 - v0 (rho - rho0)),   V(D) = V(D0) + matrix of (v - v0).
//
// Only differences pass through its kernels, so their rounding and screening shrink with D - D0.
#include "terms/functional/track.hpp"

namespace orthofit::inline functional {
namespace {

// A change of the density is measured by its size: the sum over the points of |change of v times that of
// rho|/2, in Eh. The figures come from traces of SCF runs over the list POLYATOMIC of benchmarks/cases.py.

/// For each atom: an anchor after a smaller step will last, and one beyond the second size is of no more use.
constexpr double lasting_step = 1e-4;
constexpr double farthest_size = 3e-3;
/// The share of the permitted error that the coarse grid may add.
constexpr double coarse_share = 0.1;
/// What it adds stays below this share of the size, or below the roughness times the size.
constexpr double least_size_weight = 0.05;
/// It errs in the orbital gradient by its roughness times the root of the size. That is a hundred times
/// larger for SCAN or M06 than for PBE, and about this multiple of its error in that gradient at the anchor,
/// in the root mean square over the atoms. The figure is from twelve functionals on six molecules of
/// benchmarks/excited.py.
constexpr double mismatch_weight = 30;
constexpr double least_roughness = 3e-3;
/// Where the anchor's density is lower, the coarse grid leaves it so: rounding would outweigh it.
constexpr double least_moving = 1e-10;
/// VV10 drops points whose density falls far below this, which must not happen between anchors.
constexpr double least_moving_nonlocal = 1e-7;

class FunctionalTrack final : public Track {
 public:
  FunctionalTrack(const FunctionalTerm& term, const Integrator& coarse) : term_(term), coarse_(coarse) {}

  void step(const Densities& densities, bool /*must_settle*/) override {
    const std::vector<Density> channels = term_.channels(densities);
    if (channels.size() != now_.fields.size()) {
      anchor_.reset();
      now_ = {};
    }
    State next = anchor_ ? moved(channels) : State();
    if (anchor_) size_ = size_between(next, anchor_->state);
    if (size_ > farthest_size * atoms()) anchor_.reset();
    if (!anchor_) next = state_of(coarse_.fields(channels, term_.integrand().ingredients()));
    step_ = now_.fields.empty() ? HUGE_VAL : size_between(next, now_);
    now_ = std::move(next);
  }

  [[nodiscard]] bool accurate() const override {
    return anchor_ && added_error() <= coarse_share * term_.tolerance() * atoms();
  }
  [[nodiscard]] bool ready() const override { return step_ < lasting_step * atoms(); }
  [[nodiscard]] Drift drift() const override {
    if (!anchor_) return {};
    return {.gathered = roughness_ * std::sqrt(size_),
            .last = roughness_ * std::sqrt(step_),
            .roughness = roughness_};
  }

  void anchor(const Densities& densities, bool /*must_settle*/) override {
    Potential fine = term_.evaluate(densities);
    if (anchor_) {
      now_ = state_of(coarse_.fields(term_.channels(densities), term_.integrand().ingredients()));
    } else {
      roughness_ = std::max(least_roughness, mismatch_weight * mismatch(densities, fine.matrices));
    }
    const double least =
        term_.integrand().reach() == Integrand::nonlocal ? least_moving_nonlocal : least_moving;
    anchor_ = {term_.channels(densities), std::move(fine), now_, {}};
    for (const Matrix& field : now_.fields)
      anchor_->moving.emplace_back((field.col(0).array() > least).cast<double>());
    size_ = 0;
  }

  [[nodiscard]] Potential potential(const Densities& densities) override {
    const Team& team = term_.context().team();
    if (!anchor_)
      return {matrices_of(densities, now_.potentials), {.functional = team.total(now_.energies.sum())}};
    Potential result = anchor_->fine;
    if (size_ == 0) return result;
    const std::vector<Density> channels = term_.channels(densities);
    const State& origin = anchor_->state;
    double second_order = (now_.energies - origin.energies).sum();
    Fields changes;
    for (int s = 0; s < count_of(channels); ++s) {
      result.energy.functional +=
          spins() * dot(result.matrices[s], channels[s].matrix() - anchor_->channels[s].matrix());
      second_order -= spins() * dot(origin.potentials[s], now_.fields[s] - origin.fields[s]);
      changes.emplace_back(anchor_->moving[s].asDiagonal() * (now_.potentials[s] - origin.potentials[s]));
    }
    result.add(1, {matrices_of(densities, changes), {.functional = team.total(second_order)}});
    return result;
  }

  /// Infinite before the first anchor.
  [[nodiscard]] double error(const Densities& densities) const override {
    return anchor_ ? term_.error(densities) + added_error() : HUGE_VAL;
  }
  [[nodiscard]] bool fitted() const override { return true; }

 private:
  /// On this rank's points of the coarse grid.
  struct State {
    Fields fields;
    Fields potentials;
    Array energies;
  };

  struct Anchor {
    std::vector<Density> channels;
    Potential fine;
    State state;
    std::vector<Vector> moving;  ///< By channel: one or zero at each point.
  };

  [[nodiscard]] int atoms() const { return term_.context().atom_count(); }
  [[nodiscard]] double spins() const { return 2.0 / count_of(now_.fields); }
  [[nodiscard]] double added_error() const { return std::max(least_size_weight, roughness_) * size_; }

  /// Between the two grids, in the block of occupied and empty orbitals.
  [[nodiscard]] double mismatch(const Densities& densities, const Matrices& fine) const {
    Matrices errors = matrices_of(densities, now_.potentials);
    double sum = 0;
    for (int s = 0; s < densities.size(); ++s) {
      const Matrix& density = densities.each[s].matrix();
      Matrix& error = errors[s];
      error -= fine[s];
      error -= term_.context().overlap() * (density * error);
      sum += dot(error * density, error);
    }
    return term_.context().team().most(std::sqrt(std::abs(sum) * densities.weight() / atoms()));
  }

  /// The coarse grid must not break a symmetry that the fine one may keep.
  [[nodiscard]] Matrices matrices_of(const Densities& densities, const Fields& potentials) const {
    Matrices matrices = term_.spread(densities, coarse_.matrices(potentials));
    term_.context().point_group().impose(densities, matrices);
    return matrices;
  }

  [[nodiscard]] State state_of(Fields fields) const {
    State state{fields, std::move(fields), {}};
    state.energies = term_.weigh(coarse_, state.potentials);
    return state;
  }

  [[nodiscard]] State moved(const std::vector<Density>& channels) const {
    std::vector<Density> changes;
    changes.reserve(channels.size());
    for (int s = 0; s < count_of(channels); ++s)
      changes.emplace_back(channels[s].matrix() - anchor_->channels[s].matrix());
    Fields fields = coarse_.fields(changes, term_.integrand().ingredients());
    for (int s = 0; s < count_of(fields); ++s)
      fields[s] = anchor_->state.fields[s] + anchor_->moving[s].asDiagonal() * fields[s];
    return state_of(std::move(fields));
  }

  [[nodiscard]] double size_between(const State& a, const State& b) const {
    double sum = 0;
    for (int s = 0; s < count_of(a.fields); ++s)
      sum += (a.potentials[s] - b.potentials[s])
                 .cwiseProduct(a.fields[s] - b.fields[s])
                 .rowwise()
                 .sum()
                 .cwiseAbs()
                 .sum();
    return term_.context().team().total(sum / count_of(a.fields));
  }

  const FunctionalTerm& term_;
  const Integrator& coarse_;
  State now_;
  std::optional<Anchor> anchor_;
  double roughness_ = 0;    ///< Measured at the first anchor.
  double size_ = 0;         ///< Of D - D0.
  double step_ = HUGE_VAL;  ///< The size of the last step.
};

}  // namespace

std::unique_ptr<Track> make_functional_track(const FunctionalTerm& term, const Integrator& coarse) {
  return std::make_unique<FunctionalTrack>(term, coarse);
}

}  // namespace orthofit::inline functional
