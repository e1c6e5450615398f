// The fit: J and K from energy-orthonormal sets, at an accuracy that the caller names.
//
//   const orthofit::CoulombFit fit(orbitals, {.tolerance = 1e-8});
//   const Eigen::MatrixXd j = fit.coulomb(density);
//
// The constructor fixes the set, the cut-offs and the grid from the orbital basis alone. A fit never changes;
// `refined` checks it on a density, and makes a finer one if it has to.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "orthofit/integrals/builder.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "orthofit/orbitals/convention.hpp"
#include "orthofit/sets/set.hpp"
#include "orthofit/support/ranks.hpp"

namespace orthofit {

/// What a host asks of a fit.
struct FitOptions {
  double tolerance = 1e-6;                      ///< Eh per atom, on the total energy.
  std::string family = {};                      ///< One of set_families(); empty lets the fit choose.
  Resources resources = {};                     ///< Threads and memory.
  Convention convention = Convention::libint2;  ///< Of every matrix that goes in or comes out.
  /// In place of `family`, a set with parameters or a zeroth order of its own. The fit chooses its length.
  std::shared_ptr<const Set> set = {};
  bool memory_is_hint = false;  ///< If so, the fit goes over the cap where it cannot do with less.
  /// Whether the J and K of a CoulombFit keep the point group of their density to rounding. They are then
  /// linear in it only to the fit's error.
  bool symmetric = false;
  bool expects_exchange = true;    ///< False gives the memory of K to the other terms. K still works.
  bool expects_long_range = true;  ///< The same for its long-range part.
};

/// A square density matrix that the caller owns. It is read in column-major order.
struct DensityView {
  /// Of size x size entries.
  DensityView(const double* entries, long size) : data(entries), rows(size), columns(size) {}
  /// Of a matrix, which must outlive the view.
  DensityView(const Eigen::MatrixXd& matrix)
      : data(matrix.data()), rows(matrix.rows()), columns(matrix.cols()) {}

  const double* data;  ///< rows x columns entries.
  long rows;           ///< Must be the size() of the fit.
  long columns;        ///< Likewise.
};

/// Where K comes from, where there is a choice.
enum class Exchange { fitted, exact };

struct Refinement;

/// J and K for one geometry, within a tolerance. It never changes, and copies share its data.
class ORTHOFIT_API CoulombFit final : public CoulombBuilder {
 public:
  /// Throws ToleranceError if the tolerance is out of reach.
  explicit CoulombFit(const Basis& orbitals, const FitOptions& options = {});
  /// A fit whose work and memory the ranks share. Its refinements and IterativeFits are shared likewise. The
  /// resources are those of each rank; where they differ, the least count.
  CoulombFit(const Basis& orbitals, const FitOptions& options, const Ranks& ranks);

  [[nodiscard]] long auxiliary_size() const override;
  /// The family of its sets.
  [[nodiscard]] std::string family() const;

  /// Throws an InputError unless the host's overlap matrix is that of our functions. A wrong order, sign or
  /// norm gives wrong energies that no estimate of the error can see, so every host should call this.
  void check_overlap(DensityView overlap) const;

  /// False for three or more atoms: `exchange` takes screened exact integrals there, and they have no tensor.
  /// An IterativeFit fits their K too.
  [[nodiscard]] bool fits_exchange() const;
  [[nodiscard]] bool prefers_differences() const override { return !fits_exchange(); }

  /// K under the operator erf(omega r)/r, of any densities; omega is in 1/bohr. The short-range part is the
  /// whole K less this. The first call with an omega sets up for it.
  void build_long_range(double omega, std::span<const BuildJob> jobs, Exchange kind = Exchange::fitted) const;
  /// As build_long_range(), for one density.
  [[nodiscard]] Eigen::MatrixXd long_range_exchange(const Eigen::MatrixXd& density, double omega,
                                                    Exchange kind = Exchange::fitted) const {
    check_shape(density.rows(), density.cols());
    Eigen::MatrixXd result(size(), size());
    const BuildJob job{density.data(), result.data()};
    build_long_range(omega, {&job, 1}, kind);
    return result;
  }
  /// False where omega is too large, or the tolerance too fine, for a fit. Exact integrals then take over.
  [[nodiscard]] bool fits_long_range(double omega) const;

  /// tr(D J(D))/2.
  [[nodiscard]] double coulomb_energy(DensityView density) const;

  /// The error in the total energy that is expected for an SCF density, in Eh for the whole molecule.
  [[nodiscard]] double error_estimate() const;
  /// The error in the Coulomb energy of this very density, measured against a finer fit.
  [[nodiscard]] double coulomb_error(DensityView density) const;
  /// As coulomb_error(), for tr(D^T K(D))/2.
  [[nodiscard]] double exchange_error(DensityView density) const;

  /// Measures the error in the energy of this total density: that of J, and of the host's share of K where K
  /// is fitted. Gives a fit that meets the tolerance there, or throws a ToleranceError that names the cause.
  /// The memory cap holds for each of the two fits.
  [[nodiscard]] Refinement refined(DensityView density, double exchange_share = 1) const;
  /// The same for an open shell.
  [[nodiscard]] Refinement refined(DensityView alpha, DensityView beta, double exchange_share = 1) const;

  /// The derivative of the Coulomb energy at fixed D: x, y, z for each atom, in Eh/bohr.
  [[nodiscard]] std::vector<double> coulomb_gradient(DensityView density) const;
  /// As coulomb_gradient(), for tr(D K(D))/2, or with an omega for its long-range part. D must be symmetric,
  /// with no negative occupation.
  [[nodiscard]] std::vector<double> exchange_gradient(DensityView density, double omega = 0) const;

  /// The auxiliary_size() coefficients c_a; docs/embedding.md gives their order.
  [[nodiscard]] std::vector<double> coefficients(DensityView density) const;

  /// The potential of the fitted density, positive for a positive D. `points` holds x, y, z of each, in bohr.
  /// Ranks may each ask for other points.
  [[nodiscard]] std::vector<double> potential(DensityView density, std::span<const double> points) const;

  /// The symmetric matrices B^a for `count` functions from `first` on, one after another, with
  /// (ij|kl) = sum_a B^a_ij B^a_kl.
  [[nodiscard]] std::vector<double> tensor(long first, long count) const;

  /// What lies behind a fit. Only the library defines it.
  struct State;
  /// For the library's own bindings.
  explicit CoulombFit(std::shared_ptr<const State> state);

 private:
  friend class IterativeFit;
  friend class MeanField;
  friend class LinearResponse;
  friend class PairTensor;

  void run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;
  void together(const std::function<void()>& call) const override;

  std::shared_ptr<const State> state_;
};

/// The outcome of CoulombFit::refined().
struct Refinement {
  CoulombFit fit;  ///< One that meets the tolerance.
  double error;    ///< Of that fit, measured on the densities, in Eh for the whole molecule.
  bool changed;    ///< If so, an SCF should continue with that fit; if not, it is the fit that was asked.
};

}  // namespace orthofit
