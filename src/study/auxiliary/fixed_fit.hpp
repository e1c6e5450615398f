// What further functions add to a fit. Once the fit's own functions are projected out of them, they fit its
// residuals with a metric of their own, which is small.
#pragma once

#include "context/context.hpp"
#include "study/auxiliary/targets.hpp"

namespace orthofit::inline study {

/// A spherical Gaussian on every atom of an element.
struct ElementShell {
  int element;
  int l;
  double exponent;
};

using ElementShells = std::vector<ElementShell>;

/// Shell after shell, and atom after atom within one. Nothing if the molecule has none of the elements.
std::optional<AuxiliaryRows> rows_on(const Molecule& molecule, const ElementShells& shells);

/// (P|Q), in the order of the two bases.
Matrix row_interactions(const AuxiliaryRows& rows, const AuxiliaryRows& columns);

/// The logarithms of the least and the largest exponent that can be of use for an l on an atom.
std::array<double, 2> exponent_range(const Context& context, int atom, int l);

/// Functions with those of a fit projected out.
struct Remainder {
  Matrix metric;
  Matrix integrals;  ///< Targets x functions.

  /// The integrals with orthonormal combinations. Nothing if the fit all but holds a combination already.
  [[nodiscard]] std::optional<Matrix> whitened() const;
};

class FixedFit {
 public:
  /// Of no functions.
  explicit FixedFit(Index targets) : whitened_(targets, 0) {}
  /// `integrals` is targets x functions. Throws an Error if the metric is not positive.
  FixedFit(AuxiliaryRows rows, const Matrix& integrals);
  /// Of any basis that suits a LadderFit.
  FixedFit(const Basis& auxiliary, const FitTargets& targets);

  /// B: the integrals of the targets (rows) with orthonormal combinations of the functions.
  [[nodiscard]] const Matrix& whitened() const { return whitened_; }

  [[nodiscard]] Remainder remainder(const AuxiliaryRows& further, Matrix integrals) const;

 private:
  std::optional<AuxiliaryRows> rows_;
  Matrix whitening_;  ///< Combinations x functions.
  Matrix whitened_;
  Budget::Claim memory_;
};

}  // namespace orthofit::inline study
