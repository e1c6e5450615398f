// The response of a method and its curvature, on a host's arrays. LinearResponse and the plugins are fronts
// on this.
#pragma once

#include "fit/host.hpp"
#include "orthofit/fit/response.hpp"

namespace orthofit::inline fit {

/// Serves one thread at a time. It is made inside a host's call, and its members are whole calls, as those of
/// LinearResponse are.
class HostResponse {
 public:
  HostResponse(std::shared_ptr<const Fit> fit, const Method& method, std::span<const OrbitalView> orbitals,
               bool with_coulomb);

  [[nodiscard]] const Context& context() const { return fit_->context(); }

  void apply(std::span<const Factors> channels, Spin spin, Level level, std::span<double> results);
  void apply(std::span<const FactorsOf<std::complex<double>>> batches, Spin spin, Level level,
             std::span<std::complex<double>> results);
  [[nodiscard]] double error(std::span<const Factors> channels, Spin spin) const;
  void curvature(std::span<double> second, std::span<double> first) const;

 private:
  std::shared_ptr<const Fit> fit_;
  Terms terms_;
  Densities ground_;
  Response response_;
};

}  // namespace orthofit::inline fit
