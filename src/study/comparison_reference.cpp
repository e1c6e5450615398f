#include "study/comparison_reference.hpp"

#include <algorithm>

#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "support/memory.hpp"
#include "terms/coulomb/settings.hpp"
#include "terms/exchange/anchor.hpp"

namespace orthofit::inline study {
namespace {

// Tolerances, in Eh per atom.
constexpr double axial_tolerance = 1e-9;
constexpr double usual_coulomb_tolerance = 1e-7;
constexpr double loosest_tolerance = 1e-6;

/// Shares of the permitted error: for what an anchor measures, and for the products that it leaves out.
constexpr double anchor_share = 0.3;
constexpr double screening_share = 0.1;

FittedReference from_one_fit(const Basis& basis, const Matrices& densities, double tolerance,
                             const Resources& resources) {
  const Matrix total = total_density(densities);
  const auto make = [&](double own) { return CoulombFit(basis, {.tolerance = own, .resources = resources}); };
  // No fit measures the error of its elements, so a looser one's stands in for it. Fits that are only ten
  // times apart may share most of theirs.
  const Matrix coarser = make(100 * tolerance).coulomb(total);
  const CoulombFit fit = make(tolerance);
  FittedReference reference{{fit.coulomb(total)}, {fit.coulomb_error(total)}, tolerance, true};
  reference.uncertainty.coulomb_element = max_abs(reference.builds.coulomb - coarser);
  if (fit.fits_exchange()) {
    build_exchange(fit, densities, reference.builds);
    reference.builds.exchange.clear();
    for (const Matrix& density : densities)
      reference.uncertainty.exchange += 2 * fit.exchange_error(density) / count_of(densities);
  }
  return reference;
}

FittedReference from_tightest_fit(const Basis& basis, const Matrices& densities, double tolerance,
                                  const Resources& resources) {
  for (; tolerance < loosest_tolerance / 2; tolerance *= 10) {
    try {
      return from_one_fit(basis, densities, tolerance, resources);
    } catch (const ToleranceError&) {  // The report names the tolerance that was reached.
    } catch (const MemoryError&) {
    }
  }
  return from_one_fit(basis, densities, loosest_tolerance, resources);
}

/// False if no ladder within the memory is good enough.
bool anchor_exchange(const Basis& basis, const Matrices& occupied, double aim, const Resources& resources,
                     FittedReference& reference) {
  const Context context(basis, resources);
  const double tolerance = std::clamp(aim / context.atom_count() / (anchor_share + screening_share),
                                      finest_fitted_exchange, loosest_tolerance);
  const double permitted = tolerance * context.atom_count();
  const double weight = 2.0 / count_of(occupied);
  const std::unique_ptr<AnchorFit> fit = corrected_anchors(context, tolerance);
  double energy = 0;
  double error = screening_share * permitted;
  for (const Matrix& orbitals : occupied) {
    const auto anchor = (*fit)(orbitals, anchor_share * permitted / 2, Action::none);
    if (!anchor) return false;
    energy += weight * anchor->energy;
    error += weight * anchor->error;
  }
  reference.builds.exchange_energy = energy;
  reference.uncertainty.exchange = error;
  return true;
}

}  // namespace

Matrices densities_of(const Matrices& occupied) {
  Matrices densities;
  for (const Matrix& orbitals : occupied) densities.emplace_back(orbitals * orbitals.transpose());
  return densities;
}

void build_exchange(const CoulombBuilder& builder, const Matrices& densities, Builds& builds) {
  double energy = 0;
  for (const Matrix& density : densities)
    energy += dot(density, builds.exchange.emplace_back(builder.exchange(density))) / count_of(densities);
  builds.exchange_energy = energy;
}

FittedReference fit_reference(const Basis& basis, const Matrices& occupied, ReferenceAims aims,
                              KnownExchange known, const Resources& resources) {
  const int atoms = count_of(basis.molecule());
  const Matrices densities = densities_of(occupied);
  if (atoms <= 2) return from_tightest_fit(basis, densities, axial_tolerance, resources);
  const bool usual = aims.coulomb >= usual_coulomb_tolerance * atoms;
  FittedReference reference = from_tightest_fit(
      basis, densities, usual ? usual_coulomb_tolerance : finest_polyatomic_tolerance, resources);
  if (known.error <= std::min(aims.exchange, loosest_tolerance * atoms)) {
    reference.builds.exchange_energy = known.energy;
    reference.uncertainty.exchange = known.error;
    return reference;
  }
  reference.fitted_exchange = anchor_exchange(basis, occupied, aims.exchange, resources, reference);
  if (!reference.fitted_exchange)
    build_exchange(*make_exact_builder(basis, resources), densities, reference.builds);
  return reference;
}

}  // namespace orthofit::inline study
