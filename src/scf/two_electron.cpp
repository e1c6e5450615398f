#include "scf/two_electron.hpp"

#include "fit/route.hpp"
#include "integrals/baselines/exact.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "support/memory.hpp"
#include "terms/exchange/long_range.hpp"

namespace orthofit::inline scf {
namespace {

/// The share of the spare memory that keeps orbitals on the functional's grid. The stored integrals of K
/// save far more time for each byte, so a hybrid gives it less.
constexpr double cache_share = 0.4;
constexpr double hybrid_cache_share = 0.1;

struct FitIterations final : IterationBuilder {
  FitIterations(const CoulombFit& given, Exchange exchange) : fit(given, exchange) {}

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
  const double matrices = 12 + 26 * occupation.manifolds() + 4 * occupation.channels();
  return program + 8 * matrices * basis.size() * basis.size();
}

TwoElectron::TwoElectron(const System& system, const CalculationOptions& options,
                         const Functional* functional, double tolerance, const Matrix* density)
    : system_(system), mix_(functional != nullptr ? functional->exact_exchange() : ExchangeMix{1}) {
  const Basis& basis = system.basis;
  RouteNeeds needs{.exchange = mix_.whole != 0,
                   .long_range = mix_.long_range != 0,
                   .density = density,
                   .plan = options.plan.get(),
                   .team = system.team};
  if (tolerance != options.fit.tolerance) needs.refining = tolerance;

  double reserved = scf_bytes(basis, system.occupation);
  GridSettings grid;
  if (functional != nullptr) {
    grid = grid_of_quality(basis, options.grid);
    reserved +=
        Integrator::bytes_needed(basis, grid.sizes, system.occupation.channels(), 0, system.team.size());
  }
  const double spare = std::max(static_cast<double>(options.fit.resources.memory) - reserved, 0.0);
  double cache = functional == nullptr ? 0 : spare * (mix_.any() ? hybrid_cache_share : cache_share);
  while (!builder_) {
    FitOptions fit = options.fit;
    fit.resources.memory = static_cast<std::size_t>(spare - cache);
    try {
      if (options.kind == FitKind::orthonormal) {
        make_fit(options, fit, needs);
      } else {
        make_baseline(options, fit.resources);
      }
    } catch (const MemoryError& error) {
      if (cache == 0)
        throw MemoryError("this calculation", reserved + error.needed(), options.fit.resources.memory);
      cache = 0;
    }
  }
  if (long_range_) long_range_iterations_ = std::make_unique<BaselineIterations>(long_range_);
  if (functional == nullptr) return;
  kohn_sham_ = std::make_unique<KohnSham>(*functional, basis, grid, cache, system.team);
  summary_.grid_points = kohn_sham_->points();
  summary_.functional = functional->parts();
}

FitSummary TwoElectron::summary() const {
  FitSummary summary = summary_;
  if (fit_ != nullptr && mix_.whole != 0) summary.exchange = fit_->fits_exchange() ? "fitted" : "exact";
  return summary;
}

std::optional<double> TwoElectron::error() const {
  return fit_ != nullptr ? fit_->error(mix_.whole) + long_range_error_ : summary_.error_estimate;
}

MixedBuild TwoElectron::respond(const Matrices& for_coulomb, const Matrices& for_exchange) const {
  return build_mixed(*linear_, long_range_.get(), mix_, for_coulomb, for_exchange);
}

void TwoElectron::make_fit(const CalculationOptions& options, const FitOptions& fit,
                           const RouteNeeds& needs) {
  const auto made = std::make_shared<const CoulombFit>(FitAccess::make(system_.basis, fit, needs));
  summary_ = {.family = made->family(), .functions = made->auxiliary_size()};
  if (mix_.long_range != 0) {
    long_range_ = FitAccess::long_range(*made, mix_.omega, options.exchange);
    summary_.long_range = long_range_->auxiliary_size() > 0 ? "fitted" : "exact";
    if (long_range_->auxiliary_size() > 0)
      long_range_error_ = long_range_allowance * std::abs(mix_.long_range) * fit.tolerance *
                          count_of(system_.basis.molecule());
  }
  auto iterations = std::make_unique<FitIterations>(*made, options.exchange);
  fit_ = &iterations->fit;
  builder_ = std::move(iterations);
  linear_ = made;
}

void TwoElectron::make_baseline(const CalculationOptions& options, Resources resources) {
  const Basis& basis = system_.basis;
  const bool exact = options.kind == FitKind::exact;
  if (!exact && !options.auxiliary) throw InputError("standard RI needs an auxiliary basis");
  if (mix_.long_range != 0) {
    if (!exact)
      throw InputError("standard RI has no range-separated exchange; use --fit auto or --fit exact");
    resources.memory /= 2;
    long_range_ = std::make_unique<ExactBuilder>(basis, resources, ExactBuilder::least_threshold, mix_.omega,
                                                 system_.team);
    summary_.long_range = "exact";
  }
  linear_ =
      exact ? std::make_unique<ExactBuilder>(basis, resources, ExactBuilder::least_threshold, 0, system_.team)
            : make_ri_builder(basis, *options.auxiliary, resources);
  summary_.functions = linear_->auxiliary_size();
  if (exact) summary_.error_estimate = 0;
  if (mix_.whole != 0) summary_.exchange = exact ? "exact" : "fitted";
  builder_ = std::make_unique<BaselineIterations>(linear_);
}

}  // namespace orthofit::inline scf
