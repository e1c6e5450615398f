// K on three or more atoms. It is fitted for the iterations of an SCF, and from exact integrals for any other
// density.
#pragma once

#include "terms/exchange/coarse.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline exchange {

class PolyExchange final : public ExchangeTerm {
 public:
  PolyExchange(const Context& context, double tolerance, std::shared_ptr<const Term> exact)
      : ExchangeTerm(context, tolerance), exact_(std::move(exact)) {}

  [[nodiscard]] Potential evaluate(const Densities& densities) const override {
    return exact_->evaluate(densities);
  }
  [[nodiscard]] double error(const Densities& /*densities*/) const override { return 0; }
  /// That of exact integrals if the coarse level finds no room.
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  [[nodiscard]] bool fitted() const override { return tolerance() >= finest_fitted_exchange; }

 private:
  std::shared_ptr<const Term> exact_;
  mutable std::mutex mutex_;
  mutable std::weak_ptr<const CoarseExchange> coarse_;  ///< The tracks share it, and it ends with the last.
};

}  // namespace orthofit::inline exchange
