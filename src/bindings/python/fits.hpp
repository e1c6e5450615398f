// What the parts of the extension module that serve fits share.
#pragma once

#include "bindings/python/arrays.hpp"
#include "fit/host.hpp"

namespace orthofit {

struct BoundFit {
  explicit BoundFit(std::shared_ptr<const Fit> fit) : core(std::move(fit)), front(front_of(core)) {}

  std::shared_ptr<const Fit> core;
  CoulombFit front;
};

inline std::vector<BuildJob> jobs_of(int n, const Input& densities, const Output& results) {
  const std::size_t size = static_cast<std::size_t>(n) * n;
  std::vector<BuildJob> jobs;
  for (std::size_t at = 0; at + size <= std::min(densities.size(), results.size()); at += size)
    jobs.push_back({densities.data() + at, results.data() + at});
  return jobs;
}

/// Of a stack of one total density, or of alpha and beta.
inline std::vector<DensityView> views(const Input& densities) {
  const auto n = static_cast<long>(densities.shape(1));
  std::vector<DensityView> all;
  for (std::size_t k = 0; k < densities.shape(0); ++k) all.emplace_back(densities.data() + k * n * n, n);
  return all;
}

/// The array has an orbital in each row.
inline OrbitalView view(const Input& rows) {
  return {rows.data(), static_cast<long>(rows.shape(1)), static_cast<long>(rows.shape(0))};
}

inline std::vector<OrbitalView> views(const std::vector<Input>& spins) {
  std::vector<OrbitalView> all;
  all.reserve(spins.size());
  for (const Input& rows : spins) all.push_back(view(rows));
  return all;
}

inline Exchange kind_of(bool exact) { return exact ? Exchange::exact : Exchange::fitted; }

struct BoundFunctional {
  std::shared_ptr<const FunctionalTerm> term;
};

/// It gets rho, sigma, tau, exc, vrho, vsigma and vtau, as far as the kind of functional has them.
using PointCallback = std::function<void(std::vector<Borrowed>)>;

/// The numbers are the two shares, omega, and b and C of VV10. The result has views of the two grids.
Functional functional_of(const std::vector<double>& numbers, int kind, const PointCallback& callback,
                         const std::vector<Input>& grids);

void define_iterations(nb::module_& module);
void define_functionals(nb::module_& module);
void define_response(nb::module_& module);

}  // namespace orthofit
