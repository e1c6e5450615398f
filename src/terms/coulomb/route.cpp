#include "terms/coulomb/route.hpp"

#include <fmt/core.h>

#include "integrals/baselines/exact.hpp"
#include "ladders/coulomb_ladders.hpp"
#include "orthofit/sets/set.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "terms/coulomb/estimate.hpp"
#include "terms/coulomb/iterations.hpp"
#include "terms/exchange/extras.hpp"

namespace orthofit::inline coulomb {
namespace {

/// Errors are measured against a fit whose tolerance is this much smaller.
constexpr double reference_ratio = 0.1;

/// More densities in one pass would push the orbitals' values out of the cache.
constexpr int most_densities_per_pass = 8;

/// Without d functions the coarse level is too poor to steer an SCF.
constexpr int least_coarse_degree = 2;

/// Of the memory that nothing needs, the coarse level may keep products of orbitals in this share if there is
/// exchange too. That gets the rest, and gives the second share of it to its long-range part.
constexpr double coarse_cache_share = 0.1;
constexpr double long_range_share = 0.3;

}  // namespace

PolyRoute::PolyRoute(const Basis& basis, const FitOptions& options, const RouteNeeds& needs)
    : basis_(basis), options_(options), team_(needs.team), memory_is_hint_(needs.memory_is_hint) {
  if (const auto set = chosen_set(options)) check_family(*set, count_of(basis.molecule()));
  if (options.tolerance < finest_polyatomic_tolerance && !needs.refining) {
    throw ToleranceError(
        fmt::format(
            "the tolerance of {:g} Eh per atom is out of reach for three or more atoms; the fit reaches {:g}",
            options.tolerance, finest_polyatomic_tolerance),
        finest_polyatomic_tolerance);
  }
  atoms_ = model_atoms(basis);
  const PolySettings settings = choose_settings(basis, atoms_, options.tolerance);
  reference_settings_ = choose_settings(basis, atoms_, reference_ratio * options.tolerance);
  share_memory(settings, needs);
  promolecule_ = std::make_unique<Promolecule>(basis, atoms_, options.tolerance, team_);
  level_ = std::make_unique<PolyLevel>(basis, *promolecule_, settings, team_);
}

void PolyRoute::share_memory(const PolySettings& settings, const RouteNeeds& needs) {
  // The reference lives for one call, so a build may use its room.
  const double own = PolyLevel::bytes_needed(basis_, settings, team_.size());
  const double reference = PolyLevel::bytes_needed(basis_, reference_settings_, team_.size());
  const double per_density = PolyLevel::bytes_needed(basis_, settings, team_.size(), 2) - own;
  densities_per_pass_ = std::min(1 + static_cast<int>(reference / per_density), most_densities_per_pass);

  // A host that never asks for K is not refused for it.
  const bool exchange = needs.exchange.value_or(true);
  const bool long_range = needs.long_range.value_or(exchange);
  const double exact = exchange ? ExactBuilder::bytes_needed(basis_) : 0;
  needed_with_exchange_ = own + reference + exact;
  require_memory(needs.exchange ? needed_with_exchange_ : own + reference, options_.resources.memory,
                 "the fit");
  double spare = static_cast<double>(options_.resources.memory) - own - reference;
  if (exact <= spare || needs.memory_is_hint) exchange_memory_ = exact;
  spare = std::max(spare - exchange_memory_, 0.0);

  for (int degree = max_ladder_l; degree >= least_coarse_degree && ladders_.empty(); --degree) {
    Ladders ladders = generate_ladders(basis_, atoms_, degree);
    const double least = CoarseLevel::bytes_needed(basis_, ladders);
    if (least > spare && !needs.memory_is_hint) continue;
    ladders_ = std::move(ladders);
    coarse_memory_ = least + std::max(spare - least, 0.0) * (exchange || long_range ? coarse_cache_share : 1);
  }
  spare = std::max(spare - coarse_memory_, 0.0);
  long_range_memory_ = long_range ? (exchange ? long_range_share : 1) * spare : 0;
  if (exchange_memory_ > 0) exchange_memory_ += spare - long_range_memory_;
}

const CoarseLevel* PolyRoute::coarse() const {
  std::call_once(coarse_made_, [&] {
    if (!ladders_.empty()) coarse_ = std::make_unique<CoarseLevel>(basis_, ladders_, coarse_memory_, team_);
  });
  return coarse_.get();
}

std::unique_ptr<Iterations> PolyRoute::iterations() const {
  return coarse() != nullptr ? std::make_unique<PolyIterations>(*this, *coarse()) : nullptr;
}

double PolyRoute::exchange_reserve() const {
  return options_.tolerance < finest_fitted_exchange ? 0 : exchange_allowance * expected_error();
}

std::pair<double, double> PolyRoute::spare_memory() const { return {long_range_memory_, exchange_memory_}; }

std::shared_ptr<const ExchangeSetting> PolyRoute::lend_exchange_memory() const {
  const std::lock_guard lock(exchange_mutex_);
  if (exchange_stores_) exchange_.reset();
  auto lease = lent_.lock();
  if (!lease)
    lent_ = lease = std::make_shared<ExchangeSetting>(
        ExchangeSetting{basis_, atoms_, options_.tolerance, exchange_memory_, memory_is_hint_, team_});
  return lease;
}

std::shared_ptr<const CoulombBuilder> PolyRoute::exchange_builder() const {
  if (exchange_memory_ == 0)
    throw MemoryError("the fit with exact exchange", needed_with_exchange_, options_.resources.memory);
  const std::lock_guard lock(exchange_mutex_);
  if (exchange_ && exchange_stores_ == lent_.expired()) return exchange_;
  exchange_.reset();
  exchange_stores_ = lent_.expired();
  const ThreadScope scope(options_.resources.threads);
  const double memory = std::min(
      exchange_memory_, exchange_stores_ ? HUGE_VAL : thread_count() * ExactBuilder::bytes_needed(basis_));
  const Resources resources{options_.resources.threads, static_cast<std::size_t>(std::ceil(memory))};
  return exchange_ =
             std::make_shared<ExactBuilder>(basis_, resources, exact_threshold(options_.tolerance), 0, team_);
}

void PolyRoute::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  if (!exchange.empty()) exchange_builder()->build({}, exchange);
  const Index n = basis_.size();
  while (!coulomb.empty()) {
    const auto jobs = coulomb.first(std::min(count_of(coulomb), densities_per_pass_));
    std::vector<MatrixRef> densities;
    densities.reserve(jobs.size());
    for (const BuildJob& job : jobs) densities.emplace_back(ConstMatrixView(job.density, n, n));
    const std::vector<Matrix> results = level_->coulomb(densities);
    for (int d = 0; d < count_of(jobs); ++d) MatrixView(jobs[d].result, n, n) = results[d];
    coulomb = coulomb.subspan(jobs.size());
  }
}

double PolyRoute::coulomb_energy(const MatrixRef& density) const { return level_->energy(density); }

// The derivative of a density is sharper than the density, so it takes the finer settings.
Matrix PolyRoute::gradient(const MatrixRef& density) const {
  return PolyLevel(basis_, *promolecule_, reference_settings_, team_).gradient(density);
}

std::vector<double> PolyRoute::coefficients(const MatrixRef& density) const {
  std::vector<double> result;
  for (const Matrix& atom : level_->fit().coefficients(level_->split(density).second)) {
    for (Index column = 0; column < atom.cols(); ++column) {
      const auto l = static_cast<Index>(std::sqrt(column));
      result.insert(result.end(), atom.col(column).begin(), atom.col(column).end() - l);
    }
  }
  return result;
}

Vector PolyRoute::potential(const MatrixRef& density, const Matrix& points) const {
  const auto [share, difference] = level_->split(density);
  return share * cloud_potential(basis_.molecule(), promolecule_->clouds, points) +
         level_->fit().potential(level_->fit().coefficients(difference), points);
}

double PolyRoute::coulomb_error(const MatrixRef& density) const {
  return error_of(density, level_->energy(density));
}

double PolyRoute::error_of(const MatrixRef& density, double energy) const {
  const auto finer = [&] { return PolyLevel(basis_, *promolecule_, reference_settings_, team_); };
  return estimate_error({basis_, *promolecule_, *level_, finer, coarse(), options_.tolerance}, density,
                        energy);
}

}  // namespace orthofit::inline coulomb
