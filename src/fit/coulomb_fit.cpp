#include "orthofit/fit/coulomb_fit.hpp"

#include <fmt/core.h>

#include "fit/axial/route.hpp"
#include "fit/poly/route.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

namespace orthofit {

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options)
    : CoulombFit(orbitals, options, {}) {}

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options, const RouteNeeds& needs)
    : CoulombBuilder(orbitals.size(), options.resources) {
  check_orbital_l(orbitals);
  if (!(options.tolerance > 0 && options.tolerance <= 1e-3)) {
    throw InputError(
        fmt::format("tolerance: must be positive and at most 1e-3 Eh per atom, not {:g}", options.tolerance));
  }
  const ThreadScope scope(options.resources.threads);
  if (orbitals.molecule().size() <= 2) {
    route_ = std::make_shared<AxialRoute>(orbitals, options);
  } else {
    route_ = std::make_shared<PolyRoute>(orbitals, options, needs);
  }
}

std::unique_ptr<CoulombFit> FitAccess::make(const Basis& orbitals, const FitOptions& options,
                                            const RouteNeeds& needs) {
  return std::unique_ptr<CoulombFit>(new CoulombFit(orbitals, options, needs));
}

long CoulombFit::auxiliary_size() const { return route_->size(); }
std::string CoulombFit::family() const { return route_->family(); }
bool CoulombFit::fits_exchange() const { return route_->fits_exchange(); }
double CoulombFit::error_estimate() const { return route_->expected_error(); }

void CoulombFit::run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  route_->build(coulomb, exchange);
}

double CoulombFit::measure_error(const double* density, bool exchange) const {
  check_density(density);
  const ThreadScope scope(resources().threads);
  const ConstMatrixView view(density, size(), size());
  return exchange ? route_->exchange_error(view) : route_->coulomb_error(view);
}

}  // namespace orthofit
