// Each sector has its own Davidson iteration, and one product with the sum of their vectors serves them all.
// Where the valence blocks are at hand, only the sectors that they leave in doubt iterate.
#include "scf/response/stability.hpp"

#include <cmath>
#include <map>
#include <random>
#include <utility>

#include "scf/response/subspace.hpp"

namespace orthofit::inline response {
namespace {

// Eigenvalues are in Eh. An open shell turns about its axis at no cost, so zero must pass as stable.
constexpr double flat = 1e-4;
/// A functional's grid is not quite round.
constexpr double flat_on_a_grid = 1e-3;
/// The core lowers an eigenvalue of a valence block by less than this.
constexpr double core_margin = 0.03;
/// An eigenvalue stands when its residual could lower it by no more than this share of its distance from the
/// threshold. Without sectors one vector must find the lowest of all symmetries, which takes a smaller one.
constexpr double sector_accuracy = 1e-2;
constexpr double whole_accuracy = 1e-3;
/// The coarse level misses an eigenvalue by less.
constexpr double coarse_doubt = 5e-3;
constexpr double least_gap = 0.1;
constexpr int max_products = 120;

struct Search {
  const Sector* sector;
  Vector diagonal;
  Subspace subspace;
  std::vector<Vector> pending;
};

Vector spread(const Vector& part, const std::vector<Index>& places, Index size) {
  Vector whole = Vector::Zero(size);
  for (int k = 0; k < count_of(places); ++k) whole[places[k]] = part[k];
  return whole;
}

Vector gathered(const Vector& whole, const std::vector<Index>& places) { return whole(places); }

/// Favours the small gaps, and has no symmetry that could hide a mode.
Vector general_start(const Vector& diagonal) {
  std::minstd_rand random(1);  // Results must repeat
  const double least = diagonal.minCoeff();
  Vector start(diagonal.size());
  for (Index k = 0; k < start.size(); ++k) {
    const double size = 0.5 + static_cast<double>(random() % 1000) / 1000;
    start[k] = (random() % 2000 < 1000 ? size : -size) / std::pow(diagonal[k] - least + 2 * least_gap, 3);
  }
  return start;
}

/// The modes of a valence block that lie below the margin, from the highest to the lowest.
std::vector<std::pair<double, Vector>> doubtful_modes(const Matrix& block) {
  Matrix shifted = block;
  shifted.diagonal().array() -= core_margin;
  std::vector<std::pair<double, Vector>> modes;
  if (block.size() == 0 || invert_cholesky_factor(shifted)) return modes;
  const Index count = std::min<Index>(4, block.rows());
  const Matrix vectors = lowest_eigenvectors_first(block, count);
  for (Index k = count - 1; k >= 0; --k) {
    const double value = vectors.col(k).dot(block * vectors.col(k));
    if (value < core_margin) modes.emplace_back(value, vectors.col(k));
  }
  return modes;
}

/// A search that ends within `doubt` of the threshold comes back in the list, with its mode as the start.
Verdict iterate(std::vector<Search>& all, Index size, const std::function<Vector(const Vector&)>& apply,
                double threshold, double accuracy, double doubt) {
  std::vector<Search> searches = std::exchange(all, {});
  const auto retire = [&](const Search& search) {
    const EigenSystem modes = search.subspace.modes();
    if (modes.values[0] + threshold >= doubt) return;
    const Vector mode = search.subspace.vectors() * modes.vectors.col(0);
    all.push_back({search.sector, search.diagonal, Subspace(mode.size()), {mode}});
  };
  for (int product = 0; product < max_products; ++product) {
    Vector sum = Vector::Zero(size);
    for (Search& search : searches) {
      const std::optional<Vector> fresh = search.subspace.outside(search.pending.back());
      search.pending.back() = fresh.value_or(Vector());
      if (fresh) sum += spread(*fresh, *search.sector, size);
      if (!fresh && search.subspace.vectors().cols() > 0) retire(search);
    }
    // A subspace that cannot grow holds its lowest mode.
    std::erase_if(searches, [](const Search& search) { return search.pending.back().size() == 0; });
    if (searches.empty()) return {true};
    const Vector image = apply(sum);
    for (Search& search : searches) {
      search.subspace.add(search.pending.back(), gathered(image, *search.sector));
      search.pending.pop_back();
      if (!search.pending.empty()) continue;
      const EigenSystem modes = search.subspace.modes();
      const double value = modes.values[0];
      const Vector mode = search.subspace.vectors() * modes.vectors.col(0);
      if (value < -threshold - doubt) return {false, spread(mode, *search.sector, size)};
      const Vector residual = search.subspace.images() * modes.vectors.col(0) - value * mode;
      const Vector step = residual.array() / (search.diagonal.array() - value).max(least_gap);
      if (step.dot(residual) > accuracy * std::max(value + threshold, doubt)) search.pending.push_back(step);
      if (search.pending.empty()) retire(search);
    }
    std::erase_if(searches, [](const Search& search) { return search.pending.empty(); });
  }
  return {};
}

}  // namespace

StabilityAnalysis::StabilityAnalysis(const Hessian& hessian, const std::vector<std::vector<int>>& irreps)
    : hessian_(hessian) {
  std::map<int, Sector> by_irrep;
  for (Index k = 0; k < hessian.size(); ++k) {
    const auto [manifold, upper, lower] = hessian.rotations()[k];
    by_irrep[irreps.empty() ? 0 : irreps[manifold][upper] ^ irreps[manifold][lower]].push_back(k);
  }
  for (auto& [irrep, sector] : by_irrep) sectors_.push_back(std::move(sector));
  if (!hessian.terms().method.functional && !hessian.system().symmetry.empty())
    valence_ = valence_blocks(hessian, sectors_);
}

Verdict StabilityAnalysis::judge(Matrix ValenceBlock::*kind, std::optional<Spin> spin) const {
  const double threshold = hessian_.terms().method.functional ? flat_on_a_grid : flat;
  std::vector<Search> searches;
  Verdict steepest;
  double lowest = -threshold;
  for (int s = 0; s < count_of(sectors_); ++s) {
    const Sector& sector = sectors_[s];
    Search search{&sector, gathered(hessian_.diagonal(), sector), Subspace(count_of(sector)), {}};
    if (valence_.empty()) {
      search.pending.push_back(general_start(search.diagonal));
    } else {
      for (const auto& [value, mode] : doubtful_modes(valence_[s].*kind)) {
        search.pending.push_back(spread(mode, valence_[s].members, count_of(sector)));
        if (value > lowest) continue;
        lowest = value - flat;  // Of equal modes, the first
        steepest = {false, spread(search.pending.back(), sector, hessian_.size())};
      }
    }
    if (!search.pending.empty()) searches.push_back(std::move(search));
  }
  if (steepest.stable.has_value()) return steepest;
  const auto run = [&](Level level, double doubt) {
    return iterate(
        searches, hessian_.size(), [&](const Vector& x) { return hessian_.apply(x, level, spin); }, threshold,
        sectors_.size() > 1 ? sector_accuracy : whole_accuracy, doubt);
  };
  // Where there are valence blocks, the two levels are the same.
  const Verdict coarse = valence_.empty() ? run(Level::coarse, coarse_doubt) : Verdict{true};
  return coarse.stable.value_or(false) ? run(Level::fine, 0) : coarse;
}

Verdict StabilityAnalysis::within_method() const { return judge(&ValenceBlock::same_spins, {}); }

Verdict StabilityAnalysis::against_unrestricted() const {
  return judge(&ValenceBlock::opposite_spins, Spin::opposite);
}

}  // namespace orthofit::inline response
