#include "terms/coulomb/iterations.hpp"

#include "support/memory.hpp"

namespace orthofit::inline coulomb {

bool PolyIterations::prepare_exchange() {
  if (exchange_ || refused_) return !refused_;
  lease_ = route_.lend_exchange_memory();
  try {
    exchange_.emplace(*lease_, coarse_.overlap(), [&route = route_](const Matrix& density) {
      return route.exchange_builder()->exchange(density);
    });
  } catch (const MemoryError&) {  // fits_exchange() tells the host
    lease_.reset();
    refused_ = true;
  }
  return !refused_;
}

void PolyIterations::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
                           bool must_settle) {
  coulomb_.build(coulomb, must_settle);
  with_exchange_ = !exchange.empty();
  if (!with_exchange_) return;
  const auto electrons = [&](const BuildJob& job) {
    return dot(ConstMatrixView(job.density, coarse_.overlap().rows(), coarse_.overlap().cols()),
               coarse_.overlap());
  };
  // Hosts give a closed shell's K either the total density or that of one spin.
  const bool total =
      exchange.size() == 1 && coulomb.size() == 1 && electrons(exchange[0]) > 0.75 * electrons(coulomb[0]);
  exchange_->build(exchange, total ? 2 : 1, coulomb_.settled());
}

}  // namespace orthofit::inline coulomb
