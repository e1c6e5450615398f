// What CoulombFit asks of the method that it picks for a geometry.
#pragma once

#include "orthofit/fit/coulomb_fit.hpp"
#include "support/linalg.hpp"

namespace orthofit {

class Route {
 public:
  virtual ~Route() = default;

  [[nodiscard]] virtual std::string family() const = 0;
  [[nodiscard]] virtual long size() const = 0;
  [[nodiscard]] virtual double expected_error() const = 0;

  virtual void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const = 0;

  [[nodiscard]] virtual double coulomb_error(const MatrixRef& density) const = 0;
  [[nodiscard]] virtual double exchange_error(const MatrixRef& density) const = 0;
};

}  // namespace orthofit
