#include "terms/coulomb/track.hpp"

#include <cmath>

namespace orthofit::inline coulomb {
namespace {

// The figures come from traces of SCF runs over the list POLYATOMIC of benchmarks/cases.py.

/// The share of the permitted error that the coarse level may add.
constexpr double allowed_share = 0.1;

// What it adds stays below the sum of two measures, with these weights: the Coulomb energy that the coarse
// level sees in D - D0, and the mismatch. The latter shows where the density relaxes into what that level
// cannot see.
constexpr double distance_weight = 0.02;
constexpr double mismatch_weight = 0.1;

/// An anchor is due once a step has less Coulomb energy than this many tolerances for each atom. An earlier
/// one would soon need another, and a later one costs the host's DIIS more iterations.
constexpr double anchor_step = 30;
/// A further anchor changes little, so it waits until it is likely to be the last.
constexpr double further_step = 1;
/// In Eh per atom. A tight fit needs two anchors anyway, so its first does not wait for a smaller step.
constexpr double least_first_step = 3e-6;
/// In Eh per atom. Farther from convergence the density moves too much for any anchor to last.
constexpr double largest_step = 3e-4;
/// The coarse level errs in the orbital gradient by this times the root of a change's Coulomb energy.
constexpr double coulomb_roughness = 6e-3;

std::vector<Density> components(const Densities& densities) {
  std::vector<Density> totals = densities.totals();
  if (totals.size() == 1) return totals;
  return {Density(totals[0].matrix() + totals[1].matrix()), Density(totals[0].matrix() - totals[1].matrix())};
}

}  // namespace

double CoulombTrack::mismatch() const {
  return 2 * energy_ - dot(parts_[0].density.matrix(), parts_[0].coulomb);
}

void CoulombTrack::start(const std::vector<Density>& densities) {
  parts_.clear();
  anchored_ = false;
  const Promolecule& promolecule = term_.promolecule();
  const Vector zero = Vector::Zero(coarse_.size());
  for (const Density& density : densities) {
    const ModelDensity model =
        promolecule.model(coarse_, density.matrix(), coarse_.project(density.matrix()));
    if (parts_.empty()) energy_ = model.energy;
    parts_.push_back(
        {density, model.share * promolecule.potential + coarse_.potential(model.coefficients), zero, zero});
  }
}

void CoulombTrack::anchor(const Densities& densities, bool /*must_settle*/) {
  parts_.clear();
  const std::vector<Density> own = components(densities);
  Matrices results = term_.level().coulomb(own);
  const Vector zero = Vector::Zero(coarse_.size());
  energy_ = dot(own[0].matrix(), results[0]) / 2;
  for (int t = 0; t < count_of(own); ++t) parts_.push_back({own[t], std::move(results[t]), zero, zero});
  anchored_ = accurate_ = true;
  drift_ = {};
}

void CoulombTrack::advance(const std::vector<Density>& densities) {
  const auto moved = [&](int t) { return densities[t].matrix() - parts_[t].density.matrix(); };
  std::vector<Vector> steps;
  double step_energy = 0;
  double distance = 0;
  for (int t = 0; t < count_of(parts_); ++t) {
    const Vector projections = coarse_.project(moved(t));
    steps.push_back(coarse_.solve(projections));
    step_energy += projections.dot(steps.back()) / 2;
    distance += (parts_[t].projections += projections).dot(parts_[t].coefficients += steps.back()) / 2;
  }
  drift_ = {coulomb_roughness * std::sqrt(std::abs(distance)),
            coulomb_roughness * std::sqrt(std::abs(step_energy))};
  const double permitted = term_.expected_error();
  const int atoms = term_.context().atom_count();
  const double limit =
      anchored_ ? further_step * permitted
                : std::clamp(anchor_step * permitted, least_first_step * atoms, largest_step * atoms);
  due_ = due_ || step_energy < limit;
  if (!anchored_ && due_) return;

  for (int t = 0; t < count_of(parts_); ++t) {
    const Matrix change = coarse_.potential(steps[t]);
    if (t == 0) energy_ += dot(moved(t), parts_[t].coulomb + change / 2);
    parts_[t].coulomb += change;
    parts_[t].density = densities[t];
  }
  const double added = distance_weight * distance + mismatch_weight * std::abs(mismatch());
  accurate_ = anchored_ && added <= allowed_share * permitted;
}

void CoulombTrack::step(const Densities& densities, bool must_settle) {
  const std::vector<Density> own = components(densities);
  const bool empty = std::abs(electrons(own[0])) < 0.5;  // The shift needs electrons to act on.
  accurate_ = false;
  due_ = must_settle || empty;
  if (parts_.size() == own.size() && !empty) return advance(own);
  if (!due_) start(own);
}

Potential CoulombTrack::potential(const Densities& densities) {
  Matrices results{parts_[0].coulomb};
  const double count = electrons(parts_[0].density);
  if (std::abs(count) >= 0.5) results[0] += mismatch() / count * coarse_.overlap();
  if (parts_.size() == 2)
    results = {(results[0] + parts_[1].coulomb) / 2, (results[0] - parts_[1].coulomb) / 2};
  return Potential::of_coulomb(densities, std::move(results));
}

}  // namespace orthofit::inline coulomb
