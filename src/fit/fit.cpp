#include "fit/fit.hpp"

#include "fit/pair_space.hpp"
#include "integrals/baselines/exact.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"
#include "terms/axial/fit.hpp"
#include "terms/axial/long_range.hpp"
#include "terms/axial/separated.hpp"
#include "terms/coulomb/polyatomic.hpp"
#include "terms/exchange/long_range.hpp"
#include "terms/exchange/polyatomic.hpp"

namespace orthofit::inline fit {
namespace {

// Shares of the memory that nothing needs. What exchange stores saves far more time for each byte than the
// products of orbitals that the coarse level of J keeps.
constexpr double coulomb_share_beside_exchange = 0.1;
constexpr double long_range_share = 0.3;

}  // namespace

FitRequest FitRequest::of(const FitOptions& options) {
  if (options.set && !options.family.empty()) throw InputError("family, set: give one of them only");
  return {options.tolerance, options.family.empty() ? options.set : make_set(options.family)};
}

Fit::Fit(Context context, FitRequest request, std::optional<double> planned, const Matrix& density)
    : context_(std::move(context)),
      request_(std::move(request)),
      planned_(planned.value_or(request_.tolerance)) {
  const double tolerance = request_.tolerance;
  context_.team().require_same(Fingerprint(tolerance, request_.set ? request_.set->family() : ""),
                               "the tolerance or the family");
  check_orbital_l(context_.basis());
  if (!(tolerance > 0 && tolerance <= 1e-3))
    throw InputError(
        fmt::format("tolerance: must be positive and at most 1e-3 Eh per atom, not {:g}", tolerance));
  const ThreadScope scope(context_.threads());
  exact_ =
      exact_exchange(context_, planned_, 0, request_.expected.long_range != 0 ? 1 - long_range_share : 1);
  // Exact integrals may have to take over K. A host that never asks for K is not refused for them.
  if (request_.certain && !is_slater(context_.basis()) &&
      (request_.expected.long_range != 0 || (request_.expected.whole != 0 && !fits_any_exchange())))
    exact_memory_ = context_.budget().reserve(ExactBuilder::bytes_needed(context_.basis()));
  if (fits_any_exchange()) {
    make_axial(density);
  } else {
    make_polyatomic();
  }
}

void Fit::make_axial(const Matrix& density) {
  const AxialRequest request{planned_, request_.set, context_.budget(), request_.correlation};
  if (!request_.set && are_separated(context_.basis())) {
    const auto fit = std::make_shared<SeparatedFit>(context_, request, density);
    coulomb_ = fit;
    exchange_ = std::make_shared<AxialExchange>(fit, request_.tolerance);
    return;
  }
  AxialFunctions functions(context_.basis());
  AxialPlan plan = request_.plan
                       ? request_.plan->at(functions, request)
                       : plan_axial_fit(functions, planned_ * context_.atom_count(), request,
                                        density.size() > 0 ? functions.density_to_frame(density) : Matrix());
  const auto fit = std::make_shared<AxialFit>(context_, request, std::move(functions), std::move(plan),
                                              request_.certain && request_.expected.whole != 0);
  coulomb_ = fit;
  exchange_ = std::make_shared<AxialExchange>(fit, request_.tolerance);
}

void Fit::make_polyatomic() {
  if (request_.set) check_family(*request_.set, context_.atom_count());
  if (request_.tolerance < finest_polyatomic_tolerance) {
    throw ToleranceError(
        fmt::format(
            "the tolerance of {:g} Eh per atom is out of reach for three or more atoms; the fit reaches {:g}",
            request_.tolerance, finest_polyatomic_tolerance),
        finest_polyatomic_tolerance);
  }
  const Method& expected = request_.expected;
  const double share = expected.has_exchange() ? coulomb_share_beside_exchange : 1;
  // K meets its allowance by itself, so a refinement is for J alone.
  const double tolerance = request_.tolerance;
  if (tolerance >= finest_fitted_exchange)
    linear_ = std::make_shared<const LinearLevels>(context_, tolerance);
  coulomb_ = std::make_shared<PolyCoulomb>(context_, planned_, share, linear_);
  exchange_ = std::make_shared<PolyExchange>(context_, tolerance, exact_, linear_);
}

double Fit::exchange_reserve() const {
  return fits_any_exchange() || !exchange_->fitted()
             ? 0
             : exchange_allowance * request_.tolerance * context_.atom_count();
}

std::shared_ptr<const Term> Fit::long_range(double omega, Exchange kind) const {
  const bool slater = is_slater(context_.basis());
  if (kind == Exchange::exact) check_gaussian(context_.basis(), "exact long-range exchange");
  const double tolerance = request_.tolerance;
  const bool fitted = (long_range_is_fitted(omega, tolerance) || slater) && kind == Exchange::fitted;
  context_.team().require_same(Fingerprint(omega, fitted), "omega or the kind of exchange");
  const std::lock_guard lock(mutex_);
  if (long_range_ && omega_ == omega && long_range_->fitted() == fitted) return long_range_;
  const double share = request_.expected.whole == 0 ? 1 : fits_any_exchange() ? 0.5 : long_range_share;
  omega_ = omega;
  long_range_ = nullptr;
  if (slater) return long_range_ = std::make_shared<AxialLongRange>(context_, planned_, omega);
  try {
    if (fitted) {
      const auto term =
          std::make_shared<LongRangeExchange>(context_, tolerance, omega, long_range_level(), share);
      if (request_.certain) term->prepare();
      return long_range_ = term;
    }
  } catch (const MemoryError&) {  // Only the command gets here, and its output says what is exact.
  }
  return long_range_ = exact_exchange(context_, tolerance, omega, share);
}

Matrix Fit::gradient(const Method& method, const Densities& densities) const {
  Matrix sum = coulomb().gradient(densities);
  if (method.whole != 0) sum -= method.whole * exchange_gradient(densities, 0, method.whole);
  if (method.long_range != 0)
    sum -= method.long_range * exchange_gradient(densities, method.omega, method.long_range);
  context_.point_group().impose_on_gradient(densities, sum);
  for (const auto& term : {method.functional, method.nonlocal}) {
    if (term) sum += term->gradient(densities);
  }
  return sum;
}

Matrix Fit::exchange_gradient(const Densities& densities, double omega, double share) const {
  const LongRangeExchange long_range(context_, request_.tolerance, omega, long_range_level(), 0);
  return (omega == 0 ? *exchange_ : long_range).gradient(densities, share);
}

Matrix Fit::pair_tensor(const Matrix& left, const Matrix& right) const {
  return PairSpace(*this, left, right, PairSpace::if_cheaper).tensor(left, right);
}

Terms Fit::terms(const Method& method) const {
  Terms all{method, {coulomb_, nullptr, nullptr, method.functional, method.nonlocal}};
  if (method.whole != 0)
    all.each[Terms::exchange] =
        method.exchange == Exchange::exact ? std::shared_ptr<const Term>(exact_) : exchange_;
  if (method.long_range != 0) all.each[Terms::long_range] = long_range(method.omega, method.exchange);
  return all;
}

}  // namespace orthofit::inline fit
