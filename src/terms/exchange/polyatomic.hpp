// K on three or more atoms. It is fitted for the iterations of an SCF and for a response. What is asked of
// evaluate() comes from exact integrals.
#pragma once

#include "terms/exchange/coarse.hpp"
#include "terms/exchange/exchange_term.hpp"
#include "terms/linear_levels.hpp"

namespace orthofit::inline exchange {

class PolyExchange final : public ExchangeTerm {
 public:
  PolyExchange(const Context& context, double tolerance, std::shared_ptr<const Term> exact,
               std::shared_ptr<const LinearLevels> linear = {})
      : ExchangeTerm(context, tolerance), exact_(std::move(exact)), linear_(std::move(linear)) {}

  [[nodiscard]] Potential evaluate(const Densities& densities) const override {
    return exact_->evaluate(densities);
  }
  [[nodiscard]] Response response(const Densities& ground) const override {
    return linear_ ? linear_->exchange() : Term::response(ground);
  }
  [[nodiscard]] double error(const Densities& /*densities*/) const override { return 0; }
  /// That of exact integrals if the coarse level finds no room.
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  [[nodiscard]] bool fitted() const override { return tolerance() >= finest_fitted_exchange; }

 private:
  std::shared_ptr<const Term> exact_;
  std::shared_ptr<const LinearLevels> linear_;
  mutable std::mutex mutex_;
  mutable std::weak_ptr<const CoarseExchange> coarse_;  ///< The tracks share it, and it ends with the last.
};

}  // namespace orthofit::inline exchange
