#include "fit/poly/route.hpp"

#include <fmt/core.h>

#include "integrals/exact.hpp"
#include "orthofit/sets/set.hpp"
#include "support/memory.hpp"

namespace orthofit {
namespace {

/// Errors are measured against a fit whose tolerance is this much smaller.
constexpr double reference_ratio = 0.1;

}  // namespace

PolyRoute::PolyRoute(const Basis& basis, const FitOptions& options, const RouteNeeds& needs)
    : basis_(basis), options_(options) {
  if (const auto set = chosen_set(options)) check_family(*set, count_of(basis.molecule()));
  if (options.tolerance < finest_polyatomic_tolerance && !needs.refining) {
    throw ToleranceError(
        fmt::format(
            "the tolerance of {:g} Eh per atom is out of reach for three or more atoms; the fit reaches {:g}",
            options.tolerance, finest_polyatomic_tolerance),
        finest_polyatomic_tolerance);
  }
  const std::vector<ModelAtom> atoms = model_atoms(basis);
  PolySettings settings = choose_settings(basis, atoms, options.tolerance);
  reference_settings_ = choose_settings(basis, atoms, reference_ratio * options.tolerance);
  const bool shared = needs.shares_grid(options.tolerance);
  if (shared) {
    settings.grid = needs.shared.grid;
    settings.orbital_threshold = needs.shared.orbital_threshold;
  }

  const double shared_fields =
      8.0 * (shared ? needs.shared_columns : 0) *
      static_cast<double>(MolecularGrid::count_points(basis.molecule(), settings.grid));
  const double needed = PolyLevel::bytes_needed(basis, settings) +
                        std::max(shared_fields, PolyLevel::bytes_needed(basis, reference_settings_));
  const bool exchange = needs.exchange.value_or(true);
  const double exact = exchange ? ExactBuilder::bytes_needed(basis) : 0;
  require_memory(needed + (needs.exchange ? exact : 0), options.resources.memory, "the fit");
  promolecule_ = std::make_unique<Promolecule>(basis, atoms);
  level_ = std::make_unique<PolyLevel>(basis, *promolecule_, settings);
  // Stored integrals save far more time for each byte than stored orbital values do.
  spare_memory_ = static_cast<double>(options.resources.memory) - needed;
  const double cache = std::max(spare_memory_ - exact, 0.0) * (exchange ? 0.15 : 0.7);
  level_->integrator().fill_cache(cache, shared && needs.shared_columns > 3);
  spare_memory_ -= cache;
}

double PolyRoute::expected_error() const { return options_.tolerance * count_of(basis_.molecule()); }

const CoulombBuilder& PolyRoute::exchange_builder() const {
  std::call_once(exchange_made_, [&] {
    const Resources resources{options_.resources.threads, static_cast<std::size_t>(spare_memory_)};
    exchange_ = std::make_unique<ExactBuilder>(basis_, resources, std::min(1e-5 * options_.tolerance, 1e-11));
  });
  return *exchange_;
}

void PolyRoute::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  const Index n = basis_.size();
  for (const BuildJob& job : coulomb) {
    const ConstMatrixView density(job.density, n, n);
    const PolyLevel::Terms terms =
        level_->terms(density, level_->integrator().densities({density}, density_only)[0]);
    MatrixView(job.result, n, n) = terms.promolecule_share * promolecule_->potential +
                                   level_->integrator().matrices({terms.potential})[0];
  }
  if (!exchange.empty()) exchange_builder().build({}, exchange);
}

double PolyRoute::coulomb_energy(const MatrixRef& density) const { return level_->energy(density); }

// The derivative of a density is sharper than the density, so it takes the finer settings.
Matrix PolyRoute::gradient(const MatrixRef& density) const {
  return PolyLevel(basis_, *promolecule_, reference_settings_).gradient(density);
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
  // Nothing is known of how the points lie, so every batch counts as near every atom.
  std::vector<MolecularGrid::Batch> batches;
  for (Index first = 0; first < points.rows(); first += max_batch_points) {
    batches.push_back({first, std::min(max_batch_points, points.rows() - first), Point::Zero(), 1e30});
  }
  const Array all = Array::Ones(points.rows());
  return share * cloud_potential(basis_.molecule(), promolecule_->clouds, points) +
         level_->fit()
             .field(level_->fit().coefficients(difference), {points, batches, all})
             .row(0)
             .transpose();
}

double PolyRoute::coulomb_error(const MatrixRef& density) const {
  return error_of(density, level_->energy(density));
}

double PolyRoute::error_of(const MatrixRef& density, double energy) const {
  const double reference = PolyLevel(basis_, *promolecule_, reference_settings_).energy(density);
  return std::abs(reference - energy) + reference_ratio * expected_error();
}

}  // namespace orthofit
