#include "orthofit/fit/iterative_fit.hpp"

#include "fit/common_input.hpp"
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

  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> for_exchange);
  double error(double exchange_share);

  void build_exact(std::span<const BuildJob> jobs) {
    if (!fit.fits_exchange() || jobs.empty()) return increments.build(fit, {}, jobs);
    if (!exact) exact = FitAccess::exact_exchange(fit);
    FitAccess::convert(fit, {}, jobs, [&](auto, auto k) { increments.build(*exact, {}, k); });
  }
};

IterativeFit::IterativeFit(const CoulombFit& fit, Exchange exchange)
    : state_(std::make_unique<State>(State{fit, exchange})) {
  const ThreadScope scope(FitAccess::threads(fit));
  const Team& team = FitAccess::team(fit);
  team.together([&] {
    team.require_same(Fingerprint(exchange), "the kind of exchange");
    state_->iterations = FitAccess::route(fit).iterations();
  });
}

const Team& FitAccess::team(const IterativeFit& fit) { return team(fit.state_->fit); }

IterativeFit::IterativeFit(IterativeFit&& other) noexcept = default;
IterativeFit& IterativeFit::operator=(IterativeFit&& other) noexcept = default;
IterativeFit::~IterativeFit() = default;

int IterativeFit::size() const { return state_->fit.size(); }

const double* IterativeFit::checked(DensityView density) const {
  FitAccess::check_shape(state_->fit, density);
  return density.data;
}

void IterativeFit::State::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> for_exchange) {
  const auto view = [n = fit.size()](const BuildJob& job) { return ConstMatrixView(job.density, n, n); };
  built = false;
  coulomb_error = exchange_error = std::nullopt;
  spins.clear();
  if (iterations) {
    const bool fitted =
        !for_exchange.empty() && exchange == Exchange::fitted && iterations->prepare_exchange();
    if (!fitted) build_exact(for_exchange);
    FitAccess::convert(fit, coulomb, for_exchange.first(fitted ? for_exchange.size() : 0),
                       [&](auto j, auto k) { iterations->build(j, k, must_settle); });
  } else {
    // Differences would make the fitted J no cheaper.
    const bool apart = exchange == Exchange::exact || !fit.fits_exchange();
    fit.build(coulomb, apart ? std::span<const BuildJob>() : for_exchange);
    if (apart) build_exact(for_exchange);
    total = view(coulomb.front());
    if (coulomb.size() == 2) total += view(coulomb.back());
    for (const BuildJob& job : for_exchange.first(apart ? 0 : for_exchange.size()))
      spins.push_back(for_exchange.size() == 1 ? Matrix(total / 2) : Matrix(view(job)));
  }
  built = true;
  must_settle = false;
}

void IterativeFit::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) {
  const Team& team = FitAccess::team(*this);
  team.together([&] {
    if (coulomb.empty() || coulomb.size() > 2 || exchange.size() > 2)
      throw InputError("density: an iteration takes the total density, or those of the two spins");
    FitAccess::check(state_->fit, coulomb, exchange);
    team.require_same(Fingerprint(state_->must_settle), "whether to settle");
    const ThreadScope scope(FitAccess::threads(state_->fit));
    build_in_common(team, size(), coulomb, exchange, [&](auto j, auto k) { state_->build(j, k); });
  });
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

double IterativeFit::State::error(double exchange_share) {
  if (!built) throw InputError("error: there is no result yet to measure");
  if (!std::isfinite(exchange_share)) throw InputError("exchange_share: NaN or infinite");
  const ThreadScope scope(FitAccess::threads(fit));
  if (!coulomb_error) coulomb_error = iterations ? iterations->coulomb_error() : fit.coulomb_error(total);
  if (exchange_share == 0) return *coulomb_error;
  if (!exchange_error) {
    exchange_error = iterations      ? iterations->exchange_error()
                     : spins.empty() ? 0
                                     : exchange_energy_error(fit, spins, 1);
  }
  return *coulomb_error + std::abs(exchange_share) * *exchange_error;
}

double IterativeFit::error(double exchange_share) const {
  const Team& team = FitAccess::team(*this);
  return team.together([&] {
    double value = state_->error(exchange_share);
    team.agree({&value, 1});
    return value;
  });
}

}  // namespace orthofit
