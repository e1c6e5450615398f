#include "scf/two_electron.hpp"

#include "fit/refinement.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "support/memory.hpp"

namespace orthofit {

double scf_bytes(const Basis& basis, const Occupation& occupation) {
  constexpr double program = 40e6;
  // Most of the matrices are the history of DIIS.
  const double matrices = 12 + 26 * occupation.orbital_sets() + 4 * occupation.channels();
  return program + 8 * matrices * basis.size() * basis.size();
}

TwoElectron::TwoElectron(const System& system, const CalculationOptions& options,
                         const Functional* functional, double tolerance, const Matrix* density)
    : system_(system),
      kind_(options.kind),
      exchange_share_(functional != nullptr ? functional->exact_exchange() : 1) {
  const Basis& basis = system.basis;
  RouteNeeds needs = functional != nullptr
                         ? kohn_sham_needs(basis, *functional, system.occupation.channels(), options.grid)
                         : RouteNeeds();
  needs.exchange = exchange_share_ != 0;
  if (tolerance != options.fit.tolerance) needs.refining = tolerance;
  needs.density = density;
  needs.plan = options.plan.get();
  const bool polyatomic = kind_ == FitKind::orthonormal && basis.molecule().size() > 2;
  const bool own_grid = functional != nullptr && !(polyatomic && needs.shares_grid(tolerance));

  const auto cap = static_cast<double>(options.fit.resources.memory);
  double reserved = scf_bytes(basis, system.occupation) +
                    (own_grid ? Integrator::bytes_needed(basis, needs.shared.grid, needs.shared_columns) : 0);
  const double cache = own_grid ? std::max(0.1 * (cap - reserved), 0.0) : 0;
  FitOptions fit = options.fit;
  fit.resources.memory = static_cast<std::size_t>(std::max(cap - reserved - cache, 0.0));
  try {
    if (kind_ == FitKind::exact) {
      builder_ = make_exact_builder(basis, fit.resources);
    } else if (kind_ == FitKind::ri) {
      if (!options.auxiliary) throw InputError("standard RI needs an auxiliary basis");
      builder_ = make_ri_builder(basis, *options.auxiliary, fit.resources);
    } else {
      auto made = FitAccess::make(basis, fit, needs);
      fit_ = made.get();
      polyatomic_ = dynamic_cast<const PolyRoute*>(&FitAccess::route(*fit_));
      builder_ = std::move(made);
    }
  } catch (const MemoryError& error) {
    throw MemoryError("this calculation", reserved + error.needed() / (own_grid ? 0.9 : 1),
                      options.fit.resources.memory);
  }
  if (own_grid) {
    kohn_sham_ = std::make_unique<KohnSham>(*functional, basis, needs, cache);
  } else if (functional != nullptr) {
    kohn_sham_ = std::make_unique<KohnSham>(*functional, *polyatomic_);
  }
}

FitSummary TwoElectron::summary() const {
  FitSummary summary{.family = fit_ != nullptr ? fit_->family() : "",
                     .functions = builder_->auxiliary_size()};
  if (exchange_share_ != 0)
    summary.exchange = kind_ == FitKind::exact || polyatomic_ != nullptr ? "exact" : "fitted";
  if (kohn_sham_) {
    summary.grid_points = kohn_sham_->integrator().grid().size();
    summary.functional = kohn_sham_->functional().parts();
  }
  return summary;
}

std::optional<double> TwoElectron::error(const Matrices& densities, const Energy& energy) const {
  if (kind_ == FitKind::exact) return 0;
  if (fit_ == nullptr) return {};
  if (polyatomic_ != nullptr) return polyatomic_->error_of(total_density(densities), energy.coulomb);
  return fit_->coulomb_error(total_density(densities)) +
         exchange_energy_error(*fit_, densities, exchange_share_);
}

}  // namespace orthofit
