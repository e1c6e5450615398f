#include "orthofit/fit/coulomb_fit.hpp"

#include "fit/host.hpp"
#include "fit/overlap.hpp"
#include "orbitals/shell.hpp"
#include "terms/exchange/long_range.hpp"

namespace orthofit {
namespace {

std::vector<double> flatten(const Matrix& matrix) { return {matrix.data(), matrix.data() + matrix.size()}; }

void hand_back(const Fit& fit, const Densities& densities, Matrices results, std::span<const BuildJob> jobs) {
  if (fit.request().symmetric) fit.context().point_group().impose(densities, results);
  write_results(fit.context(), results, jobs);
}

void build_with(const Fit& fit, const Term& term, std::span<const BuildJob> jobs) {
  const Densities densities = read_jobs(term.context(), jobs);
  if (!jobs.empty()) hand_back(fit, densities, term.evaluate(densities).matrices, jobs);
}

/// A query on one density, whose answer all ranks get alike.
template <class Query>
auto ask(const Fit& fit, DensityView density, const Query& query) {
  return host_call(fit.context(), [&] {
    auto result = query(read_density(fit.context(), density));
    if constexpr (std::is_same_v<decltype(result), double>) {
      fit.context().team().agree({&result, 1});
    } else {
      fit.context().team().agree(result);
    }
    return result;
  });
}

template <class Query>
std::vector<double> ask_gradient(const Fit& fit, DensityView density, const Query& query) {
  return ask(fit, density, [&](const Density& d) {
    Matrix gradient = query({{d}});
    fit.context().point_group().impose_on_gradient({{d}}, gradient);
    return flatten(gradient.transpose());
  });
}

Refinement refinement(const std::shared_ptr<const Fit>& fit, const std::vector<DensityView>& densities,
                      double exchange_share) {
  const auto [finer, error] = refined_fit(fit, densities, exchange_share);
  return {front_of(finer), error, finer != fit};
}

}  // namespace

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options)
    : CoulombFit(front_of(make_fit(orbitals, options, {}))) {}

CoulombFit::CoulombFit(const Basis& orbitals, const FitOptions& options, const Ranks& ranks)
    : CoulombFit(front_of(make_fit(orbitals, options, Team(ranks)))) {}

CoulombFit::CoulombFit(std::shared_ptr<const State> state)
    : CoulombBuilder(state->fit->context().basis().size(), {state->fit->context().threads()}),
      state_(std::move(state)) {}

void CoulombFit::together(const std::function<void()>& call) const {
  state_->fit->context().team().together(call);
}

long CoulombFit::auxiliary_size() const { return state_->fit->coulomb().size(); }
std::string CoulombFit::family() const { return state_->fit->coulomb().family(); }
bool CoulombFit::fits_exchange() const { return state_->fit->fits_any_exchange(); }
double CoulombFit::error_estimate() const { return state_->fit->coulomb().expected_error(); }

void CoulombFit::check_overlap(DensityView overlap) const {
  host_call(state_->fit->context(), [&] {
    if (overlap.data == nullptr) throw InputError("overlap: null pointer");
    check_host_overlap(state_->fit->context(), ConstMatrixView(overlap.data, overlap.rows, overlap.columns));
  });
}

void CoulombFit::run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  const Fit& fit = *state_->fit;
  const Densities for_exchange = read_jobs(fit.context(), exchange);
  if (exchange.empty() || fit.fits_any_exchange()) {
    if (!exchange.empty())
      hand_back(fit, for_exchange, fit.exchange().evaluate(for_exchange).matrices, exchange);
    return build_with(fit, fit.coulomb(), coulomb);
  }
  // The exact integrals of K give J for next to nothing.
  const Densities for_coulomb = read_jobs(fit.context(), coulomb);
  auto [j, k] = fit.exact().parts({for_coulomb.each, for_exchange.each});
  if (!coulomb.empty()) hand_back(fit, for_coulomb, std::move(j), coulomb);
  hand_back(fit, for_exchange, std::move(k), exchange);
}

bool CoulombFit::fits_long_range(double omega) const {
  return long_range_is_fitted(omega, state_->fit->request().tolerance) ||
         is_slater(state_->fit->context().basis());
}

void CoulombFit::build_long_range(double omega, std::span<const BuildJob> jobs, Exchange kind) const {
  host_call(state_->fit->context(), [&] {
    check_jobs({}, jobs);
    build_with(*state_->fit, *state_->fit->long_range(omega, kind), jobs);
  });
}

double CoulombFit::coulomb_energy(DensityView density) const {
  return ask(*state_->fit, density, [&](const Density& d) { return state_->fit->coulomb().energy(d); });
}

double CoulombFit::coulomb_error(DensityView density) const {
  return ask(*state_->fit, density, [&](const Density& d) { return state_->fit->coulomb().error({{d}}); });
}

double CoulombFit::exchange_error(DensityView density) const {
  return ask(*state_->fit, density, [&](const Density& d) { return state_->fit->exchange().error({{d}}); });
}

Refinement CoulombFit::refined(DensityView density, double exchange_share) const {
  return refinement(state_->fit, {density}, exchange_share);
}

Refinement CoulombFit::refined(DensityView alpha, DensityView beta, double exchange_share) const {
  return refinement(state_->fit, {alpha, beta}, exchange_share);
}

std::vector<double> CoulombFit::coulomb_gradient(DensityView density) const {
  return ask_gradient(*state_->fit, density,
                      [&](const Densities& d) { return state_->fit->coulomb().gradient(d); });
}

std::vector<double> CoulombFit::exchange_gradient(DensityView density, double omega) const {
  return ask_gradient(*state_->fit, density,
                      [&](const Densities& d) { return state_->fit->exchange_gradient(d, omega); });
}

std::vector<double> CoulombFit::coefficients(DensityView density) const {
  return ask(*state_->fit, density, [&](const Density& d) { return state_->fit->coulomb().coefficients(d); });
}

std::vector<double> CoulombFit::potential(DensityView density, std::span<const double> points) const {
  const Fit& fit = *state_->fit;
  return host_call(fit.context(), [&] {
    if (points.size() % 3 != 0) throw InputError("points: expected three coordinates for each point");
    const Matrix rows = ConstMatrixView(points.data(), 3, static_cast<Index>(points.size() / 3)).transpose();
    if (!rows.allFinite()) throw InputError("points: a coordinate is NaN or infinite");
    return flatten(fit.coulomb().potential(read_density(fit.context(), density), rows));
  });
}

std::vector<double> CoulombFit::tensor(long first, long count) const {
  const ThreadScope scope(resources().threads);
  std::vector<double> result = state_->fit->coulomb().tensor(first, count);
  parallel_for(count, [&](long a, int) {
    state_->fit->context().to_host({&result[a * size() * size()], size(), size()});
  });
  return result;
}

}  // namespace orthofit
