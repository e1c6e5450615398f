// J and K for the iterations of one SCF. Only the last ones have to be accurate, so on three or more atoms
// the others come from a cheap coarse level, and the fit itself runs once or twice to anchor it.
//
//   orthofit::IterativeFit builder(fit);
//   do {
//     const auto [j, k] = builder.coulomb_exchange(density);
//     ...
//   } while (!builder.accepts(converged));
//
// Half the trace of D with a result is its energy. Results depend on the calls before, and are not linear in
// D: response equations and Newton steps take the CoulombFit.
#pragma once

#include <utility>

#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/fit/iteration.hpp"

namespace orthofit {

/// J and K for the iterations of one SCF. It serves one thread at a time. Any number of them may share a fit.
class ORTHOFIT_API IterativeFit {
 public:
  /// Shares the fit's data, and keeps it alive.
  explicit IterativeFit(const CoulombFit& fit, Exchange exchange = Exchange::fitted);
  /// Takes over the iterations of another.
  IterativeFit(IterativeFit&& other) noexcept;
  /// Takes over the iterations of another.
  IterativeFit& operator=(IterativeFit&& other) noexcept;
  ~IterativeFit();

  /// The number of orbital basis functions.
  [[nodiscard]] int size() const;

  /// One iteration, on whole densities and never on differences. `coulomb` holds the total density or, at
  /// twice the cost, those of the two spins. `exchange` holds none, a closed shell's, or those of the spins.
  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange);
  /// One iteration, on the total density of a closed shell or on those of alpha and beta. It writes the one
  /// J of their sum and, unless `exchange` is null, the K of each, one after the other.
  void build_total(std::span<const DensityView> spins, double* coulomb, double* exchange);
  /// The same from orbitals: the doubly occupied ones of a closed shell, or those of alpha and beta.
  void build_orbitals(std::span<const OrbitalView> spins, double* coulomb, double* exchange);

  // Inline, so that the caller's own Eigen allocates the results.

  /// One iteration: the J of the total density.
  [[nodiscard]] Eigen::MatrixXd coulomb(const Eigen::MatrixXd& density) {
    Eigen::MatrixXd j(size(), size());
    const BuildJob job{checked(density), j.data()};
    build({&job, 1}, {});
    return j;
  }
  /// One iteration: the J and K of a closed shell's total density.
  [[nodiscard]] std::pair<Eigen::MatrixXd, Eigen::MatrixXd> coulomb_exchange(const Eigen::MatrixXd& density) {
    std::pair results{Eigen::MatrixXd(size(), size()), Eigen::MatrixXd(size(), size())};
    const BuildJob j{checked(density), results.first.data()};
    const BuildJob k{j.density, results.second.data()};
    build({&j, 1}, {&k, 1});
    return results;
  }

  /// Holds from the next iteration on.
  void set_options(const IterationOptions& options);
  /// Takes the host's own test of convergence, and says whether the SCF may end with the last result. Once
  /// that test has passed, all further results are settled ones.
  [[nodiscard]] bool accepts(bool converged);

  /// Whether the last result is as accurate as the fit's own. An SCF must not end before that.
  [[nodiscard]] bool settled() const;
  /// Makes the next result a settled one.
  void settle();

  /// False if the K of a settled result is from exact integrals: because the host chose them, or because they
  /// have taken over where the tolerance is too fine for a fit of K, or the memory too small.
  [[nodiscard]] bool fits_exchange() const;

  /// The error in the energy of the last result, in Eh for the whole molecule: that of J, and of the host's
  /// share of K where K is fitted. It is measured when first asked for, which costs as much as a few builds.
  /// It is infinite before a fitted K has first settled.
  [[nodiscard]] double error(double exchange_share = 1) const;

  /// In how many iterations the fit itself has run, for J or for K. Energies jump a little at each anchor.
  /// Atoms and diatomics have none.
  [[nodiscard]] int anchors() const;

 private:
  struct State;

  [[nodiscard]] const double* checked(DensityView density) const;

  std::unique_ptr<State> state_;
};

}  // namespace orthofit
