#include "orthofit/fit/coulomb_fit.hpp"

#include <fmt/core.h>

#include "fit/common_input.hpp"
#include "fit/refinement.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "terms/axial/route.hpp"
#include "terms/coulomb/route.hpp"
#include "terms/exchange/extras.hpp"

namespace orthofit::inline fit {
namespace {

std::unique_ptr<Route> make_route(const Basis& orbitals, FitOptions options, const RouteNeeds& needs) {
  check_orbital_l(orbitals);
  if (!(options.tolerance > 0 && options.tolerance <= 1e-3)) {
    throw InputError(
        fmt::format("tolerance: must be positive and at most 1e-3 Eh per atom, not {:g}", options.tolerance));
  }
  const ThreadScope scope(options.resources.threads);
  options.tolerance = needs.refining.value_or(options.tolerance);
  while (true) {
    try {
      if (orbitals.molecule().size() <= 2) return std::make_unique<AxialRoute>(orbitals, options, needs);
      return std::make_unique<PolyRoute>(orbitals, options, needs);
    } catch (const MemoryError& refusal) {
      if (!needs.memory_is_hint) throw;
      options.resources.memory = static_cast<std::size_t>(1.25 * refusal.needed());  // with room for caches
    }
  }
}

std::vector<double> flatten(const Matrix& matrix) { return {matrix.data(), matrix.data() + matrix.size()}; }

}  // namespace

std::shared_ptr<const Set> chosen_set(const FitOptions& options) {
  if (options.set && !options.family.empty()) throw InputError("family, set: give one of them only");
  return options.family.empty() ? options.set : make_set(options.family);
}

void check_family(const Set& set, int atoms) {
  const auto refuse = [&](const char* what) {
    throw InputError(fmt::format("the {} family does not suit {}", set.family(), what));
  };
  if (const Domain domain = base(set).domain(); domain != Domain::space)
    throw InputError(fmt::format("the {} family does not suit a molecule in open space: it is made for {}",
                                 set.family(), domain_name(domain)));
  const auto* separable = dynamic_cast<const SeparableSet*>(&set);
  const auto is = [&](Coordinates kind) { return separable != nullptr && separable->coordinates() == kind; };
  if (atoms == 1 && !is(Coordinates::spherical)) refuse("an atom, which needs a spherical one");
  if (atoms == 2 && !is(Coordinates::prolate)) refuse("a diatomic, which needs a prolate one");
  if (atoms > 2 && set.family() != "slater") refuse("three or more atoms, which take slater");
}

void with_other_densities(int size, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
                          const std::function<Matrix(const MatrixRef&)>& change,
                          const FitAccess::Work& work) {
  std::vector<BuildJob> jobs(coulomb.begin(), coulomb.end());
  jobs.insert(jobs.end(), exchange.begin(), exchange.end());
  std::vector<Matrix> densities;
  densities.reserve(jobs.size());
  for (BuildJob& job : jobs)
    job.density = densities.emplace_back(change(ConstMatrixView(job.density, size, size))).data();
  work(std::span(jobs).first(coulomb.size()), std::span(jobs).last(exchange.size()));
}

}  // namespace orthofit::inline fit

namespace orthofit {

struct CoulombFit::State {
  State(const Basis& basis, const FitOptions& given, const RouteNeeds& known)
      : map(basis, given.convention),
        native(given.convention == Convention::libint2),
        route(make_route(basis, given, known)),
        orbitals(basis),
        options(given),
        needs(known),
        extras(orbitals, given.tolerance, given.resources.threads,
               {route->spare_memory().first, route->spare_memory().second, known.memory_is_hint},
               known.team) {}

  FunctionMap map;
  bool native;  ///< The map is the identity.
  std::unique_ptr<const Route> route;
  // What it was made from, for a refinement.
  Basis orbitals;
  FitOptions options;
  RouteNeeds needs;
  ExchangeExtras extras;
};

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options)
    : CoulombFit(FitAccess::make(orbitals, options, {})) {}

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options, const Ranks& ranks)
    : CoulombFit(FitAccess::make(orbitals, options, {.team = Team(ranks)})) {}

CoulombFit::CoulombFit(std::shared_ptr<const State> state)
    : CoulombBuilder(state->orbitals.size(), state->options.resources), state_(std::move(state)) {}

CoulombFit FitAccess::make(const Basis& orbitals, FitOptions options, const RouteNeeds& needs) {
  return needs.team.together([&] {
    limits::check_threads(options.resources.threads);
    require_same_input(needs.team, orbitals, options);
    options.resources = needs.team.least(options.resources);
    return CoulombFit(std::make_shared<CoulombFit::State>(orbitals, options, needs));
  });
}

const Team& FitAccess::team(const CoulombFit& fit) { return fit.state_->needs.team; }
void CoulombFit::together(const std::function<void()>& call) const { state_->needs.team.together(call); }

const Route& FitAccess::route(const CoulombFit& fit) { return *fit.state_->route; }

long CoulombFit::auxiliary_size() const { return state_->route->size(); }
std::string CoulombFit::family() const { return state_->route->family(); }
bool CoulombFit::fits_exchange() const { return state_->route->fits_exchange(); }
double CoulombFit::error_estimate() const { return state_->route->expected_error(); }

void CoulombFit::run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  build_in_common(state_->needs.team, size(), coulomb, exchange, [&](auto common_j, auto common_k) {
    FitAccess::convert(*this, common_j, common_k, [&](auto j, auto k) { state_->route->build(j, k); });
  });
}

bool CoulombFit::fits_long_range(double omega) const { return state_->extras.fits_long_range(omega); }

void CoulombFit::build_long_range(double omega, std::span<const BuildJob> jobs, Exchange kind) const {
  together([&] {
    check_jobs({}, jobs);
    const auto builder = state_->extras.long_range(omega, kind);
    const ThreadScope scope(resources().threads);
    build_in_common(state_->needs.team, size(), {}, jobs, [&](auto, auto common) {
      FitAccess::convert(*this, {}, common, [&](auto, auto k) { builder->build({}, k); });
    });
  });
}

std::shared_ptr<const CoulombBuilder> FitAccess::long_range(const CoulombFit& fit, double omega,
                                                            Exchange kind) {
  return fit.state_->extras.long_range(omega, kind);
}

std::shared_ptr<const CoulombBuilder> FitAccess::exact_exchange(const CoulombFit& fit) {
  return fit.state_->extras.exact(0);
}

int FitAccess::threads(const CoulombFit& fit) { return fit.resources().threads; }

void FitAccess::check(const CoulombFit& fit, std::span<const BuildJob> coulomb,
                      std::span<const BuildJob> exchange) {
  fit.check_jobs(coulomb, exchange);
}

void FitAccess::check_shape(const CoulombFit& fit, DensityView density) {
  fit.check_shape(density.rows, density.columns);
}

void FitAccess::convert(const CoulombFit& fit, std::span<const BuildJob> coulomb,
                        std::span<const BuildJob> exchange, const Work& work) {
  if (fit.state_->native) return work(coulomb, exchange);
  const FunctionMap& map = fit.state_->map;
  const int n = fit.size();
  with_other_densities(
      n, coulomb, exchange, [&](const MatrixRef& density) { return map.import_density(density); }, work);
  for (const auto jobs : {coulomb, exchange}) {
    for (const BuildJob& job : jobs) map.export_operator(MatrixView(job.result, n, n));
  }
}

template <class Query>
auto CoulombFit::ask(DensityView density, const Query& query) const {
  const Team& team = state_->needs.team;
  return team.together([&] {
    const Matrix native = state_->map.import_density(checked(density));
    const ThreadScope scope(resources().threads);
    auto result = std::invoke(query, *state_->route, native);
    if constexpr (std::is_same_v<decltype(result), double>) {
      team.agree({&result, 1});
    } else {
      team.agree({result.data(), static_cast<std::size_t>(result.size())});
    }
    return result;
  });
}

double CoulombFit::coulomb_energy(DensityView density) const { return ask(density, &Route::coulomb_energy); }
double CoulombFit::coulomb_error(DensityView density) const { return ask(density, &Route::coulomb_error); }
double CoulombFit::exchange_error(DensityView density) const { return ask(density, &Route::exchange_error); }

Matrix CoulombFit::checked(DensityView density) const {
  check_shape(density.rows, density.columns);
  check_density(density.data);
  return common_density(state_->needs.team, ConstMatrixView(density.data, size(), size()));
}

Refinement CoulombFit::refined(DensityView density, double exchange_share) const {
  return state_->needs.team.together(
      [&] { return refined_on(std::array<Matrix, 1>{checked(density) / 2}, exchange_share); });
}

Refinement CoulombFit::refined(DensityView alpha, DensityView beta, double exchange_share) const {
  return state_->needs.team.together([&] {
    return refined_on(std::array{checked(alpha), checked(beta)}, exchange_share);
  });
}

Refinement CoulombFit::refined_on(std::span<const Matrix> spins, double exchange_share) const {
  if (!std::isfinite(exchange_share)) throw InputError("exchange_share: NaN or infinite");
  const Matrix total = spins.front() + spins.back();
  const auto measured = [&](const CoulombFit& fit, bool changed) {
    return Refinement{fit, fit.coulomb_error(total) + exchange_energy_error(fit, spins, exchange_share),
                      changed};
  };
  const double tolerance = state_->options.tolerance;
  const int atoms = count_of(state_->orbitals.molecule());
  RouteNeeds needs = state_->needs;
  const Matrix native = state_->map.import_density(total);
  needs.density = &native;
  Refiner refiner(tolerance, needs.refining.value_or(tolerance), atoms);
  Refinement result = measured(*this, false);
  const double own_error = result.error;
  // The host may fit K in its iterations, and that must find room too.
  const auto planned = [&] {
    return result.error +
           std::min(std::abs(exchange_share), 1.0) * FitAccess::route(result.fit).exchange_reserve();
  };
  while (!refiner.accepts(planned())) {
    const double error = planned();
    result.fit = *this;  // frees the last attempt
    const auto cause = refiner.tighten(error, [&](double finer) {
      needs.refining = finer;
      result = measured(FitAccess::make(state_->orbitals, state_->options, needs), true);
    });
    if (!cause) continue;
    throw ToleranceError(
        fmt::format("the error on this density is {:.1e} Eh per atom, over the tolerance of {:g}; "
                    "refinement reaches {:.1e}: {}",
                    own_error / atoms, tolerance, refiner.reached(), *cause),
        refiner.reached());
  }
  return result;
}

std::vector<double> CoulombFit::coulomb_gradient(DensityView density) const {
  return flatten(ask(density, &Route::gradient).transpose());
}

std::vector<double> CoulombFit::exchange_gradient(DensityView density, double omega) const {
  return flatten(ask(density, [&](const Route&, const Matrix& d) {
                   return state_->extras.gradient(d, omega);
                 }).transpose());
}

std::vector<double> CoulombFit::coefficients(DensityView density) const {
  return ask(density, &Route::coefficients);
}

std::vector<double> CoulombFit::potential(DensityView density, std::span<const double> points) const {
  return state_->needs.team.together([&] {
    if (points.size() % 3 != 0) throw InputError("points: expected three coordinates for each point");
    const Matrix rows = ConstMatrixView(points.data(), 3, static_cast<Index>(points.size() / 3)).transpose();
    if (!rows.allFinite()) throw InputError("points: a coordinate is NaN or infinite");
    const Matrix native = state_->map.import_density(checked(density));
    const ThreadScope scope(resources().threads);
    return flatten(state_->route->potential(native, rows));
  });
}

std::vector<double> CoulombFit::tensor(long first, long count) const {
  if (!state_->route->has_tensor())
    throw InputError("tensor: only atoms and diatomics have one, since the sets of several atoms overlap");
  if (first < 0 || count < 0 || first > auxiliary_size() - count) {
    throw InputError(fmt::format("first, count: {} functions from {} on are not among the {} of the fit",
                                 count, first, auxiliary_size()));
  }
  const ThreadScope scope(resources().threads);
  const long entries = static_cast<long>(size()) * size();
  std::vector<double> result(count * entries);
  state_->route->tensor(first, count, result.data());
  if (!state_->native)
    parallel_for(count, [&](long a, int) {
      state_->map.export_operator(MatrixView(&result[a * entries], size(), size()));
    });
  return result;
}

}  // namespace orthofit
