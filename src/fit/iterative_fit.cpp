#include "orthofit/fit/iterative_fit.hpp"

#include "fit/host.hpp"
#include "integrals/checks.hpp"

namespace orthofit {

struct IterativeFit::State {
  Anchored anchored;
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
  iterate(state_->anchored, coulomb, exchange);
}

bool IterativeFit::settled() const { return state_->anchored.settled(); }
void IterativeFit::settle() { state_->anchored.settle(); }
int IterativeFit::anchors() const { return state_->anchored.anchors(); }
bool IterativeFit::fits_exchange() const { return state_->anchored.fitted(Terms::exchange); }
double IterativeFit::error(double exchange_share) const {
  return last_error(state_->anchored, exchange_share);
}

}  // namespace orthofit
