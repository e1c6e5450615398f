#include "terms/coulomb/polyatomic.hpp"

#include <utility>

#include "ladders/generators.hpp"
#include "terms/coulomb/track.hpp"

namespace orthofit::inline coulomb {
namespace {

/// Errors are measured against a fit whose tolerance is this much smaller.
constexpr double reference_ratio = 0.1;

/// More densities in one pass would push the orbitals' values out of the cache.
constexpr int most_densities_per_pass = 8;

/// Without d functions the coarse level is too poor to steer an SCF.
constexpr int least_coarse_degree = 2;

}  // namespace

PolyCoulomb::PolyCoulomb(const Context& context, double tolerance, double cache_share,
                         std::shared_ptr<const LinearLevels> linear)
    : CoulombTerm(context),
      tolerance_(tolerance),
      cache_share_(cache_share),
      linear_(std::move(linear)),
      finer_settings_(choose_settings(context.basis(), context.atoms(), reference_ratio * tolerance)) {
  const Basis& basis = context.basis();
  const PolySettings settings = choose_settings(basis, context.atoms(), tolerance);
  const int ranks = context.team().size();
  const double own = PolyLevel::bytes_needed(basis, settings, ranks);
  const double kept = PolyLevel::bytes_kept(basis, settings, ranks);
  const double most = std::max(own, kept + PolyLevel::bytes_for_energy(basis, finer_settings_, ranks));
  const double per_density = PolyLevel::bytes_needed(basis, settings, ranks, 2) - own;
  densities_per_pass_ = std::min(1 + static_cast<int>((most - own) / per_density), most_densities_per_pass);
  held_ = context.budget().hold(kept);
  reserved_ = context.budget().reserve(most - kept);
  context.budget().require(0, "the fit");
  promolecule_ = std::make_unique<Promolecule>(context, tolerance);
  level_ = std::make_unique<PolyLevel>(context, *promolecule_, settings);
}

const CoarseLevel* PolyCoulomb::coarse() const {
  std::call_once(coarse_made_, [&] {
    const Budget& budget = context().budget();
    for (int degree = max_ladder_l; degree >= least_coarse_degree && !coarse_; --degree) {
      Ladders ladders = generate_ladders(context().basis(), context().atoms(), degree);
      if (budget.is_hint() || CoarseLevel::bytes_needed(context().basis(), ladders) <= budget.spare())
        coarse_ = std::make_unique<CoarseLevel>(context(), std::move(ladders), cache_share_);
    }
  });
  return coarse_.get();
}

std::unique_ptr<Track> PolyCoulomb::track() const {
  return coarse() != nullptr ? std::make_unique<CoulombTrack>(*this, *coarse()) : Term::track();
}

Potential PolyCoulomb::evaluate(const Densities& densities) const {
  const std::vector<Density> totals = densities.totals();
  Matrices results;
  for (auto first = totals.begin(); first != totals.end();) {
    const auto last = first + std::min<Index>(totals.end() - first, densities_per_pass_);
    std::ranges::move(level_->coulomb({std::exchange(first, last), last}), std::back_inserter(results));
  }
  return Potential::of_coulomb(densities, std::move(results));
}

// The derivative of a density is sharper than the density, so without a model it takes the finer settings.
Matrix PolyCoulomb::gradient(const Densities& densities) const {
  const Density total = densities.total();
  if (coarse() == nullptr) {
    const Budget::Claim memory = context().budget().borrow(
        PolyLevel::bytes_needed(context().basis(), finer_settings_, context().team().size()),
        "the gradient of J");
    return finer().gradient(total);
  }
  const ModelDensity model =
      promolecule_->model(*coarse(), total.matrix(), coarse()->project(total.matrix()));
  return level_->gradient(total, model, coarse()->ladders());
}

double PolyCoulomb::error(const Densities& densities) const {
  const Density total = densities.total();
  return error_of(total, energy(total));
}

std::vector<double> PolyCoulomb::coefficients(const Density& total) const {
  std::vector<double> result;
  for (const Matrix& atom : level_->fit().coefficients(level_->split(total).second)) {
    for (Index column = 0; column < atom.cols(); ++column) {
      const auto l = static_cast<Index>(std::sqrt(column));
      result.insert(result.end(), atom.col(column).begin(), atom.col(column).end() - l);
    }
  }
  return result;
}

Vector PolyCoulomb::potential(const Density& total, const Matrix& points) const {
  const auto [share, difference] = level_->split(total);
  return share * promolecule_->potential_at(points) +
         level_->fit().potential(level_->fit().coefficients(difference), points);
}

}  // namespace orthofit::inline coulomb
