// What CoulombFit asks of the method that it picks for a geometry.
#pragma once

#include "fit/poly/settings.hpp"
#include "orthofit/fit/coulomb_fit.hpp"
#include "support/linalg.hpp"

namespace orthofit {

inline constexpr double finest_polyatomic_tolerance = 1e-8;

/// The set or family that the options name; null if the adaptor is to choose.
std::shared_ptr<const Set> chosen_set(const FitOptions& options);

/// Refuses a set that does not suit that many atoms.
void check_family(const Set& set, int atoms);

class SharedPlan;

/// What our own SCF knows ahead of a fit, and a host need not say.
struct RouteNeeds {
  /// The caller's own grid, and the tolerance that it is good for. A fit that asks no more adopts it.
  PolySettings shared = {};
  double shared_tolerance = 1;
  int shared_columns = 0;             ///< The caller's fields on that grid.
  std::optional<bool> exchange = {};  ///< Whether K will be asked for, if that is known.
  /// In a refinement, the finer tolerance to plan for. It may be finer than users may ask for.
  std::optional<double> refining = {};
  /// The total density that the refinement is for, in libint2's order. Only a route's constructor may read
  /// it.
  const Matrix* density = nullptr;
  bool memory_is_hint = false;       ///< Where the cap is too low, the fit takes what it needs.
  const SharedPlan* plan = nullptr;  ///< For a diatomic, in place of a plan of its own.

  [[nodiscard]] bool shares_grid(double tolerance) const { return tolerance >= shared_tolerance; }
};

class Route {
 public:
  virtual ~Route() = default;

  [[nodiscard]] virtual std::string family() const = 0;
  [[nodiscard]] virtual long size() const = 0;
  [[nodiscard]] virtual double expected_error() const = 0;
  [[nodiscard]] virtual bool fits_exchange() const = 0;

  virtual void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const = 0;

  [[nodiscard]] virtual double coulomb_energy(const MatrixRef& density) const = 0;
  [[nodiscard]] virtual Matrix gradient(const MatrixRef& density) const = 0;
  [[nodiscard]] virtual std::vector<double> coefficients(const MatrixRef& density) const = 0;
  [[nodiscard]] virtual Vector potential(const MatrixRef& density, const Matrix& points) const = 0;
  [[nodiscard]] virtual double coulomb_error(const MatrixRef& density) const = 0;
  [[nodiscard]] virtual double exchange_error(const MatrixRef& density) const = 0;
};

/// The door into CoulombFit for the rest of the project.
class FitAccess {
 public:
  static std::unique_ptr<CoulombFit> make(const Basis& orbitals, const FitOptions& options,
                                          const RouteNeeds& needs);
  static const Route& route(const CoulombFit& fit);
};

}  // namespace orthofit
