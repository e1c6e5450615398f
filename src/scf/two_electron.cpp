#include "scf/two_electron.hpp"

#include "fit/route.hpp"
#include "orthofit/fit/iterative_fit.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "support/memory.hpp"

namespace orthofit {
namespace {

/// The share of the spare memory that keeps orbitals on the functional's grid. Stored four-centre integrals
/// save far more time for each byte, so a hybrid gives it less.
constexpr double cache_share = 0.4;
constexpr double hybrid_cache_share = 0.1;

struct FitIterations final : IterationBuilder {
  explicit FitIterations(const CoulombFit& given) : fit(given) {}

  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) override {
    fit.build(coulomb, exchange);
  }
  [[nodiscard]] bool settled() const override { return fit.settled(); }
  void settle() override { fit.settle(); }
  [[nodiscard]] int anchors() const override { return fit.anchors(); }

  IterativeFit fit;
};

}  // namespace

double scf_bytes(const Basis& basis, const Occupation& occupation) {
  constexpr double program = 40e6;
  // Most of the matrices are the history of DIIS.
  const double matrices = 12 + 26 * occupation.orbital_sets() + 4 * occupation.channels();
  return program + 8 * matrices * basis.size() * basis.size();
}

TwoElectron::TwoElectron(const System& system, const CalculationOptions& options,
                         const Functional* functional, double tolerance, const Matrix* density)
    : system_(system) {
  const Basis& basis = system.basis;
  const double exchange_share = functional != nullptr ? functional->exact_exchange() : 1;
  RouteNeeds needs{.exchange = exchange_share != 0, .density = density, .plan = options.plan.get()};
  if (tolerance != options.fit.tolerance) needs.refining = tolerance;

  double reserved = scf_bytes(basis, system.occupation);
  GridSettings grid;
  if (functional != nullptr) {
    grid = grid_of_quality(basis, options.grid);
    reserved += Integrator::bytes_needed(basis, grid.sizes, system.occupation.channels(), 0);
  }
  const double spare = std::max(static_cast<double>(options.fit.resources.memory) - reserved, 0.0);
  double cache = functional == nullptr ? 0 : spare * (exchange_share != 0 ? hybrid_cache_share : cache_share);
  while (!builder_) {
    FitOptions fit = options.fit;
    fit.resources.memory = static_cast<std::size_t>(spare - cache);
    try {
      make_builder(options, fit, needs, exchange_share);
    } catch (const MemoryError& error) {
      if (cache == 0)
        throw MemoryError("this calculation", reserved + error.needed(), options.fit.resources.memory);
      cache = 0;
    }
  }
  if (functional == nullptr) return;
  kohn_sham_ = std::make_unique<KohnSham>(*functional, basis, grid, cache);
  summary_.grid_points = kohn_sham_->points();
  summary_.functional = functional->parts();
}

TwoElectron::Response TwoElectron::respond(const Matrices& for_coulomb, const Matrices& for_exchange) const {
  const Matrix zero = Matrix::Zero(system_.basis.size(), system_.basis.size());
  Response response{Matrices(for_coulomb.size(), zero), Matrices(for_exchange.size(), zero)};
  const auto jobs = [](const Matrices& densities, Matrices& results) {
    std::vector<BuildJob> list(densities.size());
    for (int k = 0; k < count_of(list); ++k) list[k] = {densities[k].data(), results[k].data()};
    return list;
  };
  linear_->build(jobs(for_coulomb, response.coulomb),
                 exchange_share() != 0 ? jobs(for_exchange, response.exchange) : std::vector<BuildJob>());
  for (Matrix& exchange : response.exchange) exchange *= exchange_share();
  return response;
}

void TwoElectron::make_builder(const CalculationOptions& options, const FitOptions& fit,
                               const RouteNeeds& needs, double exchange_share) {
  const Basis& basis = system_.basis;
  bool fits_exchange = options.kind == FitKind::ri;
  if (options.kind == FitKind::orthonormal) {
    const std::shared_ptr<const CoulombFit> made = FitAccess::make(basis, fit, needs);
    summary_ = {.family = made->family(), .functions = made->auxiliary_size()};
    fits_exchange = made->fits_exchange();
    auto iterations = std::make_unique<FitIterations>(*made);
    measure_ = [&builder = iterations->fit, exchange_share] { return builder.error(exchange_share); };
    builder_ = std::move(iterations);
    linear_ = made;
  } else {
    const bool exact = options.kind == FitKind::exact;
    if (!exact && !options.auxiliary) throw InputError("standard RI needs an auxiliary basis");
    linear_ = exact ? make_exact_builder(basis, fit.resources)
                    : make_ri_builder(basis, *options.auxiliary, fit.resources);
    summary_.functions = linear_->auxiliary_size();
    measure_ = [exact] { return exact ? std::optional(0.0) : std::nullopt; };
    builder_ = std::make_unique<BaselineIterations>(linear_);
  }
  if (exchange_share != 0) summary_.exchange = fits_exchange ? "fitted" : "exact";
}

}  // namespace orthofit
