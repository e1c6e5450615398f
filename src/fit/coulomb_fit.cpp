#include "orthofit/fit/coulomb_fit.hpp"

#include <fmt/core.h>

#include "fit/axial/route.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

namespace orthofit {

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options) : CoulombBuilder(orbitals.size(), options.resources) {
  check_orbital_l(orbitals);
  if (!(options.tolerance > 0 && options.tolerance <= 1e-3)) {
    throw InputError(fmt::format("tolerance: must be positive and at most 1e-3 Eh per atom, not {:g}", options.tolerance));
  }
  if (orbitals.molecule().size() > 2) throw InputError("the fit takes atoms and diatomics only");
  const ThreadScope scope(options.resources.threads);
  route_ = std::make_shared<AxialRoute>(orbitals, options);
}

long CoulombFit::auxiliary_size() const { return route_->size(); }
std::string CoulombFit::family() const { return route_->family(); }
double CoulombFit::error_estimate() const { return route_->expected_error(); }

void CoulombFit::run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const { route_->build(coulomb, exchange); }

double CoulombFit::measure_error(const double* density, bool exchange) const {
  check_density(density);
  const ThreadScope scope(resources().threads);
  const ConstMatrixView view(density, size(), size());
  return exchange ? route_->exchange_error(view) : route_->coulomb_error(view);
}

}  // namespace orthofit
