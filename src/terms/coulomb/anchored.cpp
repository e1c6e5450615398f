#include "terms/coulomb/anchored.hpp"

#include <cmath>

namespace orthofit::inline coulomb {
namespace {

// The figures come from traces of SCF runs over the first list of molecules in benchmarks/cases.py.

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

}  // namespace

double AnchoredCoulomb::mismatch() const { return 2 * energy_ - dot(tracks_[0].density, tracks_[0].coulomb); }

void AnchoredCoulomb::start(std::vector<Matrix> densities) {
  tracks_.clear();
  anchored_ = settled_ = false;
  const Promolecule& promolecule = route_.promolecule();
  for (Matrix& density : densities) {
    const ModelDensity model = fit_model(promolecule, coarse_, density, coarse_.project(density));
    if (tracks_.empty()) energy_ = model.energy;
    tracks_.push_back(
        {std::move(density), model.share * promolecule.potential + coarse_.potential(model.coefficients)});
    tracks_.back().projections = tracks_.back().coefficients = Vector::Zero(model.coefficients.size());
  }
}

void AnchoredCoulomb::anchor(std::vector<Matrix> densities) {
  tracks_.clear();
  std::vector<Matrix> results = route_.level().coulomb({densities.begin(), densities.end()});
  const Vector zero = Vector::Zero(coarse_.size());
  energy_ = dot(densities[0], results[0]) / 2;
  for (int t = 0; t < count_of(densities); ++t)
    tracks_.push_back({std::move(densities[t]), std::move(results[t]), zero, zero});
  anchored_ = settled_ = true;
  ++anchors_;
}

bool AnchoredCoulomb::advance(const std::vector<Matrix>& densities, bool must_settle) {
  // Moved out, so that a step that fails leaves a fresh start.
  std::vector<Track> tracks = std::move(tracks_);
  std::vector<Vector> steps;
  double step_energy = 0;
  double distance = 0;
  for (int t = 0; t < count_of(tracks); ++t) {
    const Vector projections = coarse_.project(densities[t] - tracks[t].density);
    steps.push_back(coarse_.solve(projections));
    step_energy += projections.dot(steps.back()) / 2;
    distance += (tracks[t].projections += projections).dot(tracks[t].coefficients += steps.back()) / 2;
  }
  const double limit = anchored_
                           ? further_step * route_.expected_error()
                           : std::clamp(anchor_step * route_.expected_error(),
                                        least_first_step * route_.atoms(), largest_step * route_.atoms());
  const bool due = must_settle || step_energy < limit;
  if (!anchored_ && due) return false;
  for (int t = 0; t < count_of(tracks); ++t) {
    const Matrix change = coarse_.potential(steps[t]);
    if (t == 0) energy_ += dot(densities[t] - tracks[t].density, tracks[t].coulomb + change / 2);
    tracks[t].coulomb += change;
    tracks[t].density = densities[t];
  }
  tracks_ = std::move(tracks);
  const double added = distance_weight * distance + mismatch_weight * std::abs(mismatch());
  settled_ = anchored_ && added <= allowed_share * route_.expected_error();
  return settled_ || !due;
}

void AnchoredCoulomb::build(std::span<const BuildJob> jobs, bool must_settle) {
  const Index n = coarse_.overlap().rows();
  const auto given = [&](const BuildJob& job) { return ConstMatrixView(job.density, n, n); };
  std::vector<Matrix> densities{given(jobs[0])};
  if (jobs.size() == 2) {
    densities[0] += given(jobs[1]);
    densities.emplace_back(given(jobs[0]) - given(jobs[1]));
  }
  // The shift needs electrons to act on.
  const double count = electrons(densities[0]);
  const bool fresh = tracks_.size() != densities.size();
  if (std::abs(count) < 0.5 || (fresh ? must_settle : !advance(densities, must_settle))) {
    anchor(std::move(densities));
  } else if (fresh) {
    start(std::move(densities));
  }
  MatrixView first(jobs[0].result, n, n);
  first = tracks_[0].coulomb;
  if (std::abs(count) >= 0.5) first += mismatch() / count * coarse_.overlap();
  if (jobs.size() == 1) return;
  MatrixView(jobs[1].result, n, n) = (first - tracks_[1].coulomb) / 2;
  first = (first + tracks_[1].coulomb) / 2;
}

}  // namespace orthofit::inline coulomb
