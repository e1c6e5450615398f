// What a host tells an IterativeFit or a MeanField of its SCF.
#pragma once

#include <Eigen/Core>

namespace orthofit {

/// The occupied orbitals of one spin, which the caller owns. Their density is C C^T, so an orbital with a
/// fractional occupation is scaled by the root of that.
struct OrbitalView {
  /// Of `orbitals` orbitals with `size` coefficients each, one orbital after another.
  OrbitalView(const double* coefficients, long size, long orbitals)
      : data(coefficients), rows(size), columns(orbitals) {}
  /// Of the columns of a matrix, which must outlive the view.
  explicit OrbitalView(const Eigen::MatrixXd& matrix)
      : data(matrix.data()), rows(matrix.rows()), columns(matrix.cols()) {}

  const double* data;  ///< rows x columns entries, in column-major order.
  long rows;           ///< Must be the size() of the fit.
  long columns;        ///< May be zero.
};

/// How a host runs its SCF.
struct IterationOptions {
  /// The norm of the orbital gradient at which it stops, in Eh. A settled result has less error than that in
  /// it. With zero, the lengths of the host's steps tell how far it goes.
  double convergence = 0;
  /// Makes every result a settled one, for a host that cannot put off its convergence. That is slower.
  bool always_settled = false;
  /// Whether it starts from an earlier SCF, and not from a guess. If that start is all but converged, no
  /// coarse step then leads away from it.
  bool restart = false;
};

}  // namespace orthofit
