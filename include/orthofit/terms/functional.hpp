// An exchange-correlation functional, which the host evaluates and the library integrates.
#pragma once

#include <functional>
#include <span>

namespace orthofit {

/// What a functional depends on, beside exact exchange.
enum class FunctionalKind {
  none,     ///< Nothing, as in Hartree-Fock.
  lda,      ///< The density.
  gga,      ///< Its gradient too.
  meta_gga  ///< And the kinetic energy density.
};

/// Some points of a grid, in the arrays of Libxc: the components of each point lie together. Arrays that the
/// kind of functional does not use are null. The results start at zero.
struct FunctionalPoints {
  long count;         ///< The number of points.
  int spins;          ///< One for the total density of a closed shell, else two.
  const double* rho;  ///< The density: `spins` values for each point.
  const double*
      sigma;          ///< The products of its gradients: one value, or alpha-alpha, alpha-beta and beta-beta.
  const double* tau;  ///< Half the sum of the squared gradients of the orbitals: `spins` values.
  double* exc;        ///< Result: the energy per electron, one value for each point.
  double* vrho;       ///< Result: the derivative of the energy per volume by rho.
  double* vsigma;     ///< Result: that by sigma.
  double* vtau;       ///< Result: that by tau.
};

/// A host's grid. The library copies it.
struct Quadrature {
  std::span<const double> points = {};   ///< The x, y and z of each point, in bohr.
  std::span<const double> weights = {};  ///< One for each point. With none, the library lays out a grid.
};

/// A method of Hartree-Fock or Kohn-Sham. The default has the Coulomb term alone.
struct Functional {
  double exchange_share = 0;    ///< Of K.
  double long_range_share = 0;  ///< Of K under erf(omega r)/r, on top of that.
  double omega = 0;             ///< Per bohr.

  FunctionalKind kind = FunctionalKind::none;  ///< Of the semilocal part.
  /// Fills in the results of the semilocal part. It may throw.
  std::function<void(const FunctionalPoints&)> evaluate = {};
  bool concurrent =
      false;             ///< Whether several of the library's threads may call that at once, which is faster.
  Quadrature grid = {};  ///< Of the semilocal part.

  double vv10_b = 0;  ///< Unless it is zero, the non-local correlation of Vydrov and Van Voorhis is added.
  double vv10_c = 0;  ///< Its other parameter.
  Quadrature vv10_grid = {};  ///< Its grid.
};

}  // namespace orthofit
