// What CoulombFit asks of the method that it picks for a geometry.
#pragma once

#include <functional>

#include "orthofit/fit/coulomb_fit.hpp"
#include "support/team.hpp"

namespace orthofit {

inline namespace fit {
/// The set or family that the options name; null if the fit is to choose.
std::shared_ptr<const Set> chosen_set(const FitOptions& options);

/// Refuses a set that does not suit that many atoms.
void check_family(const Set& set, int atoms);
}  // namespace fit

class IterativeFit;
inline namespace axial {
class SharedPlan;
}

/// What our own SCF knows ahead of a fit, and a host need not say.
struct RouteNeeds {
  std::optional<bool> exchange = {};    ///< Whether K will be asked for, if that is known.
  std::optional<bool> long_range = {};  ///< The same for its long-range part.
  /// In a refinement, the finer tolerance to plan for. It may be finer than users may ask for.
  std::optional<double> refining = {};
  /// The total density that the refinement is for, in libint2's order. Only a route's constructor may read
  /// it.
  const Matrix* density = nullptr;
  bool memory_is_hint = false;       ///< Where the cap is too low, the fit takes what it needs.
  const SharedPlan* plan = nullptr;  ///< For a diatomic, in place of a plan of its own.
  Team team = {};                    ///< On one or two atoms, each rank does all of the work.
};

/// J and K for the iterations of one SCF, from a route that has something cheaper than a build for each.
class Iterations {
 public:
  virtual ~Iterations() = default;

  /// False if there is no room for K, which `build` must then not be asked for.
  [[nodiscard]] virtual bool prepare_exchange() = 0;
  /// The jobs are those of IterativeFit.
  virtual void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
                     bool must_settle) = 0;
  [[nodiscard]] virtual bool settled() const = 0;
  [[nodiscard]] virtual int anchors() const = 0;
  [[nodiscard]] virtual bool fits_exchange() const = 0;
  // Of the energies of the last build, measured.
  [[nodiscard]] virtual double coulomb_error() const = 0;
  [[nodiscard]] virtual double exchange_error() const = 0;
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

  [[nodiscard]] virtual bool has_tensor() const { return false; }
  /// Writes the matrices B^a one after another, if the route has them.
  virtual void tensor(long /*first*/, long /*count*/, double* /*out*/) const {}

  /// Null if every iteration takes a whole build. The result keeps a reference to the route.
  [[nodiscard]] virtual std::unique_ptr<Iterations> iterations() const { return nullptr; }

  /// The error that the K of its iterations may have, in Eh, where a build has an exact K.
  [[nodiscard]] virtual double exchange_reserve() const { return 0; }

  /// The bytes that it leaves to a long-range builder, and to the work of a gradient of K.
  [[nodiscard]] virtual std::pair<double, double> spare_memory() const = 0;
};

/// The door into CoulombFit for the rest of the project.
class FitAccess {
 public:
  static CoulombFit make(const Basis& orbitals, FitOptions options, const RouteNeeds& needs);
  static const Route& route(const CoulombFit& fit);
  // In the route's order and scale of functions.
  static std::shared_ptr<const CoulombBuilder> long_range(const CoulombFit& fit, double omega, Exchange kind);
  static std::shared_ptr<const CoulombBuilder> exact_exchange(const CoulombFit& fit);
  static int threads(const CoulombFit& fit);
  static const Team& team(const CoulombFit& fit);
  static const Team& team(const IterativeFit& fit);
  static void check_shape(const CoulombFit& fit, DensityView density);
  static void check(const CoulombFit& fit, std::span<const BuildJob> coulomb,
                    std::span<const BuildJob> exchange);

  using Work = std::function<void(std::span<const BuildJob>, std::span<const BuildJob>)>;
  /// Does the work on the same jobs in the route's order and scale of functions.
  static void convert(const CoulombFit& fit, std::span<const BuildJob> coulomb,
                      std::span<const BuildJob> exchange, const Work& work);
};

inline namespace fit {
/// Does the work on the same jobs, with each density replaced by what `change` makes of it.
void with_other_densities(int size, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
                          const std::function<Matrix(const MatrixRef&)>& change, const FitAccess::Work& work);
}  // namespace fit

}  // namespace orthofit
