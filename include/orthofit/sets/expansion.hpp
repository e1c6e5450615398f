// A distribution of charge or mass as a sum over a set, and its field:
//
//   orthofit::Expansion halo(orthofit::make_set("hernquist"), 12, 6, {.gravity = true});
//   halo.add_charges(positions, masses);
//   const std::vector<double> force = halo.force(points);
//
// Points are x, y, z of one after another. The constant of Coulomb or Newton is one.
#pragma once

#include <functional>

#include "orthofit/sets/set.hpp"

namespace orthofit {

/// The sign of the interaction, and the threads.
struct ExpansionOptions {
  bool gravity = false;  ///< Like attracts like: the potential, the force and the energy change sign.
  int threads = 0;       ///< 0 takes the caller's OpenMP setting.
};

/// Writes the density at each of the points. It is called on the thread that called add_density.
using DensityFunction = std::function<void(std::span<const double> points, std::span<double> density)>;

/// A distribution as a sum over a set.
/// A call that throws changes nothing. The const ones may run side by side.
class ORTHOFIT_API Expansion {
 public:
  /// Of nothing so far, in the functions n <= n_max of set->harmonics(l_max).
  Expansion(std::shared_ptr<const Set> set, int n_max, int l_max, const ExpansionOptions& options = {});

  /// The set that it is a sum over.
  [[nodiscard]] const std::shared_ptr<const Set>& set() const { return set_; }
  /// The highest n.
  [[nodiscard]] int n_max() const { return n_max_; }
  /// The bound on |l| and |m|.
  [[nodiscard]] int l_max() const { return l_max_; }
  /// As given to the constructor.
  [[nodiscard]] const ExpansionOptions& options() const { return options_; }

  /// c = integral(rho phi), at [harmonic * (n_max + 1) + n]. In a periodic set two more numbers follow, the
  /// line term of docs/sets.md: the net charge of one period, and a constant of the potential.
  [[nodiscard]] const std::vector<double>& coefficients() const { return coefficients_; }
  /// Replaces all coefficients(), in their order.
  void set_coefficients(std::span<const double> coefficients);

  /// Adds one charge or mass at each point.
  /// Nothing of the points is kept, so any number may pass through in batches. A thin disc drops
  /// their heights, and a cavity screens those outside it.
  void add_charges(std::span<const double> points, std::span<const double> charges);

  /// Adds a smooth density.
  /// Refines a quadrature until the coefficients change by less than the tolerance times their norm, and
  /// throws a ToleranceError if they do not settle.
  void add_density(const DensityFunction& density, double tolerance = 1e-8);

  /// One value for each point.
  [[nodiscard]] std::vector<double> potential(std::span<const double> points) const;
  /// On a unit charge or mass: x, y, z for each point.
  [[nodiscard]] std::vector<double> force(std::span<const double> points) const;
  /// One value for each point.
  [[nodiscard]] std::vector<double> density(std::span<const double> points) const;

  /// Half the integral of the density times the potential; in a periodic set, over one period.
  [[nodiscard]] double energy() const;

 private:
  void add_coefficients(const double* more);

  std::shared_ptr<const Set> set_;
  int n_max_;
  int l_max_;
  ExpansionOptions options_;
  std::vector<double> coefficients_;
};

}  // namespace orthofit
