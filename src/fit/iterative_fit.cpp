#include "orthofit/fit/iterative_fit.hpp"

#include "fit/host.hpp"
#include "integrals/checks.hpp"

namespace orthofit {

struct IterativeFit::State {
  template <class View>
  void build_total(std::span<const View> spins, double* coulomb, double* exchange) {
    const Context& context = anchored.fit()->context();
    host_call(context,
              [&] { iterate_total(anchored, settling, read_spins(context, spins), coulomb, exchange); });
  }

  Anchored anchored;
  Settling settling = {};
};

IterativeFit::IterativeFit(const CoulombFit& fit, Exchange exchange)
    : state_(std::make_unique<State>(
          State{start_iterations(fit.state_->fit, {.whole = 1, .exchange = exchange})})) {}

IterativeFit::IterativeFit(IterativeFit&& other) noexcept = default;
IterativeFit& IterativeFit::operator=(IterativeFit&& other) noexcept = default;
IterativeFit::~IterativeFit() = default;

int IterativeFit::size() const { return state_->anchored.fit()->context().basis().size(); }

const double* IterativeFit::checked(DensityView density) const {
  if (density.rows != size() || density.columns != size())
    host_call(state_->anchored.fit()->context(), [&] { check_shape(size(), density.rows, density.columns); });
  return density.data;
}

void IterativeFit::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) {
  const Context& context = state_->anchored.fit()->context();
  host_call(context, [&] {
    check_iteration(context, coulomb, exchange);
    state_->settling.prepare(state_->anchored, [&] {
      std::vector<DensityView> views;
      for (const BuildJob& job : exchange.size() == 2 ? exchange : coulomb)
        views.emplace_back(job.density, size());
      return read_spins(context, views);
    });
    iterate(state_->anchored, coulomb, exchange);
  });
}

void IterativeFit::build_total(std::span<const DensityView> spins, double* coulomb, double* exchange) {
  state_->build_total(spins, coulomb, exchange);
}

void IterativeFit::build_orbitals(std::span<const OrbitalView> spins, double* coulomb, double* exchange) {
  state_->build_total(spins, coulomb, exchange);
}

void IterativeFit::set_options(const IterationOptions& options) { state_->settling.set_options(options); }
bool IterativeFit::accepts(bool converged) { return state_->settling.accepts(converged, settled()); }
bool IterativeFit::settled() const { return state_->anchored.settled(); }
void IterativeFit::settle() { state_->anchored.settle(); }
int IterativeFit::anchors() const { return state_->anchored.anchors(); }
bool IterativeFit::fits_exchange() const { return state_->anchored.fitted(Terms::exchange); }
double IterativeFit::error(double exchange_share) const {
  return last_error(state_->anchored, exchange_share);
}

}  // namespace orthofit
