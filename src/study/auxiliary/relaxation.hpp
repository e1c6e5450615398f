// Optimises exponents on all specimens at once, by Levenberg and Marquardt's method in their logarithms. The
// coefficients of the fits are eliminated, and the curvature is Gauss and Newton's.
#pragma once

#include "study/auxiliary/specimen.hpp"

namespace orthofit::inline study {

/// The shells of one element and l.
struct DraftLadder {
  int element;
  int l;
  std::array<double, 2> range;  ///< For the logarithms.
  std::vector<double> logs;     ///< Of the exponents, rising.
};

using Draft = std::vector<DraftLadder>;

ElementShells draft_shells(const Draft& draft);

/// Errors are held in matrices of runs x specimens, in units of the tolerance.
struct Standing {
  Matrix errors;
  double penalty = 0;  ///< For metrics that are nearly singular.

  [[nodiscard]] double worst() const { return errors.maxCoeff(); }
  /// What the exponents minimise. It is infinite for functions that are dependent.
  [[nodiscard]] double merit() const { return std::log(errors.norm()) + penalty; }
};

class Relaxation {
 public:
  /// `factors` turns the residuals of the specimens into errors. Keeps references to both. The shells of
  /// `fixed` stay as they are.
  Relaxation(const std::vector<Specimen>& specimens, const Matrix& factors, const Draft& fixed);

  /// Of the fixed shells together with these. Only these have a penalty.
  [[nodiscard]] Standing standing(const Draft& free) const;

  /// Moves the exponents until the merit falls by less than `enough` in a step.
  Standing relax(Draft& free, double enough) const;

 private:
  struct Slope {
    Vector gradient;
    Matrix curvature;
  };

  /// `weights` is the derivative of the merit by the specimen's residuals.
  [[nodiscard]] Slope slope_of(int specimen, const ElementShells& shells, const Vector& weights) const;
  [[nodiscard]] Slope slope(const Draft& free, const Standing& now) const;

  const std::vector<Specimen>& specimens_;
  const Matrix& factors_;
  std::vector<FixedFit> fits_;
  Matrix energies_;  ///< Of the fixed shells.
};

}  // namespace orthofit::inline study
