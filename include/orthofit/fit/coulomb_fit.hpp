// The adaptor: J and K from energy-orthonormal sets, at an accuracy that the caller names.
//
//   const orthofit::CoulombFit fit(orbitals, {.tolerance = 1e-8});
//   const Eigen::MatrixXd j = fit.coulomb(density);
//
// The constructor fixes the set, the cut-offs and the grid from the orbital basis alone.
#pragma once

#include <memory>
#include <string>

#include "orthofit/integrals/builder.hpp"
#include "orthofit/orbitals/basis.hpp"

namespace orthofit {

struct FitOptions {
  double tolerance = 1e-6;  ///< Eh per atom, on the total energy.
  std::string family = {};  ///< One of set_families(); empty lets the adaptor choose.
  Resources resources = {};
};

class Route;
struct RouteNeeds;

class ORTHOFIT_API CoulombFit final : public CoulombBuilder {
 public:
  /// Throws ToleranceError if the tolerance is out of reach.
  explicit CoulombFit(const Basis& orbitals, const FitOptions& options = {});

  [[nodiscard]] long auxiliary_size() const override;
  [[nodiscard]] std::string family() const;

  /// False for three or more atoms: their K comes from screened exact integrals.
  [[nodiscard]] bool fits_exchange() const;
  [[nodiscard]] bool prefers_differences() const override { return !fits_exchange(); }

  /// The error in the total energy that is expected for an SCF density, in Eh for the whole molecule.
  [[nodiscard]] double error_estimate() const;

  /// The error in tr(D J(D))/2 for this very density, measured against a finer fit.
  [[nodiscard]] double coulomb_error(const Eigen::MatrixXd& density) const {
    check_shape(density.rows(), density.cols());
    return measure_error(density.data(), false);
  }

  /// The same for tr(D^T K(D))/2.
  [[nodiscard]] double exchange_error(const Eigen::MatrixXd& density) const {
    check_shape(density.rows(), density.cols());
    return measure_error(density.data(), true);
  }

 private:
  friend class FitAccess;
  CoulombFit(const Basis& orbitals, const FitOptions& options, const RouteNeeds& needs);
  void run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;
  [[nodiscard]] double measure_error(const double* density, bool exchange) const;

  std::shared_ptr<const Route> route_;
};

}  // namespace orthofit
