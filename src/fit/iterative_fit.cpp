#include "orthofit/fit/iterative_fit.hpp"

#include <fmt/core.h>

#include "fit/refinement.hpp"
#include "integrals/increments.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

namespace orthofit {

struct IterativeFit::State {
  CoulombFit fit;
  Exchange exchange;
  std::unique_ptr<Iterations> iterations = {};
  std::shared_ptr<const CoulombBuilder> exact = {};  ///< In place of a K that the fit has of its own.
  Increments increments = {};
  bool built = false;
  bool must_settle = false;

  // Of the last build, for measuring its error.
  Matrix total = {};               ///< Unless the iterations keep it.
  std::vector<Matrix> spins = {};  ///< If K is fitted and was built.
  std::optional<double> coulomb_error = {};
  std::optional<double> exchange_error = {};

  void build_exact(std::span<const BuildJob> jobs) {
    if (!fit.fits_exchange() || jobs.empty()) return increments.build(fit, {}, jobs);
    if (!exact) exact = FitAccess::exact_exchange(fit);
    FitAccess::convert(fit, {}, jobs, [&](auto, auto k) { increments.build(*exact, {}, k); });
  }
};

IterativeFit::IterativeFit(const CoulombFit& fit, Exchange exchange)
    : state_(std::make_unique<State>(State{fit, exchange})) {
  const ThreadScope scope(FitAccess::threads(fit));
  state_->iterations = FitAccess::route(fit).iterations();
}

IterativeFit::IterativeFit(IterativeFit&& other) noexcept = default;
IterativeFit& IterativeFit::operator=(IterativeFit&& other) noexcept = default;
IterativeFit::~IterativeFit() = default;

int IterativeFit::size() const { return state_->fit.size(); }

const double* IterativeFit::checked(DensityView density) const {
  if (density.rows != size() || density.columns != size()) {
    throw InputError(
        fmt::format("density: expected {0} x {0}, found {1} x {2}", size(), density.rows, density.columns));
  }
  return density.data;
}

void IterativeFit::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) {
  if (coulomb.empty() || coulomb.size() > 2 || exchange.size() > 2)
    throw InputError("density: an iteration takes the total density, or those of the two spins");
  State& state = *state_;
  FitAccess::check(state.fit, coulomb, exchange);
  const ThreadScope scope(FitAccess::threads(state.fit));
  const auto view = [n = size()](const BuildJob& job) { return ConstMatrixView(job.density, n, n); };
  state.built = false;
  state.coulomb_error = state.exchange_error = std::nullopt;
  state.spins.clear();
  if (state.iterations) {
    const bool fitted =
        !exchange.empty() && state.exchange == Exchange::fitted && state.iterations->prepare_exchange();
    if (!fitted) state.build_exact(exchange);
    FitAccess::convert(state.fit, coulomb, exchange.first(fitted ? exchange.size() : 0),
                       [&](auto j, auto k) { state.iterations->build(j, k, state.must_settle); });
  } else {
    // Differences would make the fitted J no cheaper.
    const bool apart = !fits_exchange();
    state.fit.build(coulomb, apart ? std::span<const BuildJob>() : exchange);
    if (apart) state.build_exact(exchange);
    state.total = view(coulomb.front());
    if (coulomb.size() == 2) state.total += view(coulomb.back());
    for (const BuildJob& job : exchange.first(apart ? 0 : exchange.size()))
      state.spins.push_back(exchange.size() == 1 ? Matrix(state.total / 2) : Matrix(view(job)));
  }
  state.built = true;
  state.must_settle = false;
}

bool IterativeFit::settled() const {
  return state_->built && (!state_->iterations || state_->iterations->settled());
}

void IterativeFit::settle() { state_->must_settle = true; }

int IterativeFit::anchors() const { return state_->iterations ? state_->iterations->anchors() : 0; }

bool IterativeFit::fits_exchange() const {
  return state_->exchange == Exchange::fitted &&
         (state_->iterations ? state_->iterations->fits_exchange() : state_->fit.fits_exchange());
}

double IterativeFit::error(double exchange_share) const {
  State& state = *state_;
  if (!state.built) throw InputError("error: there is no result yet to measure");
  if (!std::isfinite(exchange_share)) throw InputError("exchange_share: NaN or infinite");
  const ThreadScope scope(FitAccess::threads(state.fit));
  if (!state.coulomb_error)
    state.coulomb_error =
        state.iterations ? state.iterations->coulomb_error() : state.fit.coulomb_error(state.total);
  if (exchange_share == 0) return *state.coulomb_error;
  if (!state.exchange_error) {
    state.exchange_error = state.iterations      ? state.iterations->exchange_error()
                           : state.spins.empty() ? 0
                                                 : exchange_energy_error(state.fit, state.spins, 1);
  }
  return *state.coulomb_error + std::abs(exchange_share) * *state.exchange_error;
}

}  // namespace orthofit
