// The iterations of an SCF on three or more atoms. K takes its cue to anchor from J.
#pragma once

#include "terms/coulomb/anchored.hpp"
#include "terms/exchange/anchored.hpp"

namespace orthofit::inline coulomb {

class PolyIterations final : public Iterations {
 public:
  /// Keeps references to both.
  PolyIterations(const PolyRoute& route, const CoarseLevel& coarse)
      : route_(route), coarse_(coarse), coulomb_(route, coarse) {}

  [[nodiscard]] bool prepare_exchange() override;
  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
             bool must_settle) override;
  [[nodiscard]] bool settled() const override {
    return coulomb_.settled() && (!with_exchange_ || exchange_->settled());
  }
  [[nodiscard]] int anchors() const override { return coulomb_.anchors(); }
  [[nodiscard]] bool fits_exchange() const override {
    return !refused_ && (exchange_ ? exchange_->fitted() : route_.exchange_reserve() > 0);
  }
  [[nodiscard]] double coulomb_error() const override { return coulomb_.error(); }
  [[nodiscard]] double exchange_error() const override { return with_exchange_ ? exchange_->error() : 0; }

 private:
  const PolyRoute& route_;
  const CoarseLevel& coarse_;
  AnchoredCoulomb coulomb_;
  std::shared_ptr<const ExchangeSetting> lease_;
  std::optional<AnchoredExchange> exchange_;
  bool refused_ = false;
  bool with_exchange_ = false;  ///< In the last build.
};

}  // namespace orthofit::inline coulomb
