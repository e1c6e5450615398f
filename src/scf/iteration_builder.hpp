#pragma once

#include <memory>

#include "integrals/increments.hpp"

namespace orthofit::inline scf {

/// J and K for the iterations of one SCF, from whole densities. IterativeFit describes the calls.
class IterationBuilder {
 public:
  virtual ~IterationBuilder() = default;

  virtual void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) = 0;
  [[nodiscard]] virtual bool settled() const { return true; }
  virtual void settle() {}
  [[nodiscard]] virtual int anchors() const { return 0; }
};

/// Exact integrals or standard RI, whose every build is settled.
class BaselineIterations final : public IterationBuilder {
 public:
  explicit BaselineIterations(std::shared_ptr<const CoulombBuilder> builder) : builder_(std::move(builder)) {}

  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) override {
    increments_.build(*builder_, coulomb, exchange);
  }

 private:
  std::shared_ptr<const CoulombBuilder> builder_;
  Increments increments_;
};

}  // namespace orthofit::inline scf
