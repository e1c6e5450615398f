// The whole interaction of the electrons in Hartree-Fock or Kohn-Sham: J, the method's exact exchange and its
// functional, which all take cheap steps and anchor together.
//
//   orthofit::MeanField field(fit, functional);
//   do {
//     const auto [potential, energy] = field.potential(density);
//     ...
//   } while (!field.accepts(converged) || field.refine());
#pragma once

#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/fit/iteration.hpp"
#include "orthofit/terms/functional.hpp"

namespace orthofit {

/// The parts of the interaction's energy, in Eh.
struct EnergyParts {
  double coulomb = 0;    ///< Of J.
  double exchange = 0;   ///< Of the method's exact exchange, over all ranges.
  double semilocal = 0;  ///< Of the host's functional.
  double vv10 = 0;       ///< Of the non-local correlation.
};

/// Serves one SCF, and one thread at a time. Results depend on the calls before.
class ORTHOFIT_API MeanField {
 public:
  /// Shares the fit's data, and keeps it alive. The fit's tolerance covers the functional too, on its grid.
  MeanField(const CoulombFit& fit, const Functional& functional);
  /// Takes over the iterations of another.
  MeanField(MeanField&& other) noexcept;
  /// Takes over the iterations of another.
  MeanField& operator=(MeanField&& other) noexcept;
  ~MeanField();

  /// The number of orbital basis functions.
  [[nodiscard]] int size() const;

  /// One iteration, on the total density of a closed shell or on those of alpha and beta. Each result is what
  /// that spin's Fock matrix adds to the core Hamiltonian. Returns the energy of the interaction, in Eh.
  double build(std::span<const BuildJob> spins);
  /// The same from orbitals: the doubly occupied ones of a closed shell, or those of alpha and beta. It
  /// writes one matrix for each set, one after the other.
  double build_orbitals(std::span<const OrbitalView> spins, double* potential);

  // Inline, so that the caller's own Eigen allocates the result.
  /// The same for a closed shell.
  [[nodiscard]] std::pair<Eigen::MatrixXd, double> potential(const Eigen::MatrixXd& density) {
    Eigen::MatrixXd result(size(), size());
    const BuildJob job{checked(density), result.data()};
    const double energy = build({&job, 1});
    return {std::move(result), energy};
  }

  /// Of the last result.
  [[nodiscard]] EnergyParts energy_parts() const;
  /// What the functional and VV10 have put into its matrices, one spin after the other.
  [[nodiscard]] std::vector<double> functional_potential() const;

  /// Holds from the next iteration on.
  void set_options(const IterationOptions& options);
  /// Takes the host's own test of convergence, and says whether the SCF may end with the last result. Once
  /// that test has passed, all further results are settled ones.
  [[nodiscard]] bool accepts(bool converged);

  /// Whether the last result is accurate. An SCF must not end before that.
  [[nodiscard]] bool settled() const;
  /// Makes the next result a settled one.
  void settle();
  /// In how many iterations any term has anchored. Energies jump a little at each.
  [[nodiscard]] int anchors() const;
  /// False if exact integrals have taken over some of the method's exchange.
  [[nodiscard]] bool fits_exchange() const;

  /// The error in the last energy, in Eh for the whole molecule, against exact integrals on the same grid.
  [[nodiscard]] double error();
  /// The error of the library's own grid, in Eh for the whole molecule; zero for the host's grid.
  [[nodiscard]] double grid_error();
  /// Measures both. If the first exceeds the tolerance, or the second 3e-6 Eh per atom, it goes over to a
  /// finer fit or grid and returns true: the SCF must then go on. A ToleranceError names what stands in the
  /// way.
  bool refine();

  /// The derivative of the energy by the nuclear positions, at fixed densities and on a grid that stays where
  /// it is: x, y, z for each atom, in Eh/bohr.
  [[nodiscard]] std::vector<double> gradient(std::span<const DensityView> spins) const;

 private:
  struct State;

  [[nodiscard]] const double* checked(DensityView density) const;

  std::unique_ptr<State> state_;
};

}  // namespace orthofit
