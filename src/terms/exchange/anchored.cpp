#include "terms/exchange/anchored.hpp"

#include <cmath>

#include "orthofit/support/error.hpp"

namespace orthofit::inline exchange {
namespace {

// The figures come from traces of SCF runs over the first list of molecules in benchmarks/cases.py.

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

}  // namespace

AnchoredExchange::AnchoredExchange(const ExchangeSetting& setting, const Matrix& overlap, Exact exact)
    : setting_(setting),
      overlap_(overlap),
      coarse_(setting, overlap),
      fit_(setting),
      exact_(std::move(exact)),
      within_reach_(setting.tolerance >= finest_fitted_exchange),
      fitted_(within_reach_) {}

// Single precision rounds a whole K too roughly for a tight test of convergence, but not a step.
void AnchoredExchange::advance(Track& track, const Matrix& density) const {
  const double distance = track.origin.size() == 0 ? HUGE_VAL : coarse_.squared_norm(density - track.origin);
  if (distance > farthest) {
    const std::optional<Matrix> root = thin_cholesky(density, density.rows() / 2);
    Matrix exchange = coarse_.exchange(root ? LowRank{*root, *root, Vector::Ones(root->cols())}
                                            : coarse_.split(density, 0).kept);
    const double energy = dot(density, exchange) / 2;
    track = {density, std::move(exchange), energy};
    return;
  }
  const CoarseExchange::Parts parts = coarse_.split(density - track.density, step_share);
  const Matrix step = parts.kept.left * parts.kept.right.transpose();
  const Matrix change = coarse_.exchange(parts.kept);
  track.energy += dot(step, track.exchange + change / 2);
  track.density += step;
  track.exchange += change;
  track.drift = distance_weight * distance + lag_weight * parts.dropped +
                mismatch_weight * std::abs(2 * track.energy - dot(track.density, track.exchange));
}

void AnchoredExchange::anchor(Track& track, const Matrix& density, double limit) {
  const CoarseExchange::Parts parts = coarse_.split(density, 0);
  const Index count = (parts.kept.signs.array() > 0).count();
  const NaturalOrbitals natural{parts.kept.left.leftCols(count), parts.duals.leftCols(count)};
  const auto& [orbitals, duals] = natural;
  const Matrix negative = parts.kept.left.rightCols(parts.duals.cols() - count);
  const double doubt = negative_weight * dot(negative, overlap_ * negative);
  std::optional<ExchangeAnchor> anchor;
  if (within_reach_ && doubt < limit / 2) {
    anchor = fit_(natural, limit - doubt, setting_.memory - coarse_.bytes());
    within_reach_ = anchor.has_value();
  }
  fitted_ = anchor.has_value();
  if (!anchor) {
    Matrix exchange = exact_(density);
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

void AnchoredExchange::build(std::span<const BuildJob> jobs, double multiple, bool near) {
  const Index n = overlap_.rows();
  // Moved out, so that a build that fails leaves a fresh start.
  std::vector<Track> tracks = std::move(tracks_);
  settled_ = false;
  if (tracks.size() != jobs.size()) tracks.assign(jobs.size(), {});
  const double spins = 2.0 / count_of(jobs);
  const double permitted = setting_.tolerance * count_of(setting_.atoms) / 2;  // for one spin
  bool settled = true;
  error_ = 0;
  for (int t = 0; t < count_of(jobs); ++t) {
    Track& track = tracks[t];
    const Matrix density = ConstMatrixView(jobs[t].density, n, n) / multiple;
    if (max_abs(density - density.transpose()) > 1e-9 * max_abs(density))
      throw InputError("density: the iterations of an SCF take symmetric ones; the CoulombFit takes any");
    advance(track, density);
    const auto accurate = [&] { return track.error + track.drift <= exchange_allowance * permitted; };
    if (near && !accurate()) anchor(track, density, anchor_share * permitted);
    settled = settled && accurate();
    error_ += spins * (track.error + track.drift);

    const double energy = track.energy + dot(density - track.density, track.exchange);
    const double electrons = dot(density, overlap_);
    const double shift =
        std::abs(electrons) < 1e-3 ? 0 : (2 * energy - dot(density, track.exchange)) / electrons;
    MatrixView(jobs[t].result, n, n) = multiple * (track.exchange + shift * overlap_);
  }
  tracks_ = std::move(tracks);
  settled_ = settled;
}

}  // namespace orthofit::inline exchange
