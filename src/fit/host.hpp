// Between a host's arrays and the library's densities. The public classes and the bindings are fronts on
// this.
#pragma once

#include "fit/settling.hpp"
#include "orthofit/terms/functional.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline fit {

/// Runs a host's call on the context's threads, and carries an error to all of its ranks.
template <class Work>
auto host_call(const Context& context, const Work& work) {
  return context.team().together([&] {
    const ThreadScope scope(context.threads());
    return work();
  });
}

/// A refusal ahead of the first exchange leaves the ranks in step.
void check_iteration(const Context& context, std::span<const BuildJob> coulomb,
                     std::span<const BuildJob> exchange);

// The next three stand inside such a call. The jobs must have been checked.
Density read_density(const Context& context, DensityView density);
Densities read_jobs(const Context& context, std::span<const BuildJob> jobs);
/// All ranks get those of the first.
void write_results(const Context& context, const Matrices& results, std::span<const BuildJob> jobs,
                   double factor = 1);

/// A total density, or those of the two spins, as the spin channels.
Densities read_spins(const Context& context, std::span<const DensityView> densities);
/// The same from the doubly occupied orbitals, or those of the two spins.
Densities read_spins(const Context& context, std::span<const OrbitalView> orbitals);
/// Writes the matrices one after another.
void write_stack(const Context& context, const Matrices& results, double* stack, double factor = 1);

/// Null for no points. Throws an InputError that names the grid.
std::shared_ptr<const GivenPoints> read_grid(const Context& context, Quadrature grid, std::string_view name);

/// These two run inside a host's call. The first gives columns in our order of functions.
Matrix read_orbitals(const Context& context, OrbitalView orbitals, std::string_view name);
Method method_of(const Fit& fit, const Functional& functional);

/// A whole call. Without domains, a large molecule is fitted as a small one is.
std::shared_ptr<const Fit> make_fit(const Basis& orbitals, const FitOptions& options, const Team& team,
                                    bool domains = true);
CoulombFit front_of(std::shared_ptr<const Fit> fit);

// These are whole calls of CoulombFit and IterativeFit.
std::pair<std::shared_ptr<const Fit>, double> refined_fit(const std::shared_ptr<const Fit>& fit,
                                                          std::span<const DensityView> densities,
                                                          double exchange_share);
Anchored start_iterations(const std::shared_ptr<const Fit>& fit, const Method& method);
/// The long-range jobs, and those of the functional with its non-local part, have the densities of those of
/// K, if there are any. Returns the energy of the functional.
double iterate(Anchored& anchored, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
               std::span<const BuildJob> long_range = {}, std::span<const BuildJob> functional = {});
/// Inside a host_call: the one J of all spins and, unless it is null, the K of each of the host's densities.
void iterate_total(Anchored& anchored, Settling& settling, const Densities& spins, double* coulomb,
                   double* exchange);
double last_error(Anchored& anchored, double exchange_share);

}  // namespace orthofit::inline fit

struct orthofit::CoulombFit::State {
  std::shared_ptr<const Fit> fit;
};
