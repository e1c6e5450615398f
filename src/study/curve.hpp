// The potential curve of a diatomic. Lengths are in bohr.
#pragma once

#include "scf/calculation.hpp"

namespace orthofit {

struct CurvePoint {
  double distance = 0;
  double energy = 0;
  bool converged = false;
  int iterations = 0;
  std::optional<double> error_estimate = {};
  bool tolerance_met = true;
  Matrices orbitals = {};  ///< The occupied ones of each set, for the next point to start from.
};

struct Minimum {
  double distance;
  double energy;
  double curvature;  ///< Eh per square bohr.
};

class Curve {
 public:
  /// `basis` is on the two atoms at any distance. One fit setting serves all lengths from `shortest` to
  /// `longest`.
  Curve(Basis basis, CalculationOptions options, double shortest, double longest);

  /// Empty unless the fit is the orthonormal one.
  [[nodiscard]] std::string family() const;
  [[nodiscard]] long functions() const;

  /// `start` may be empty.
  [[nodiscard]] CurvePoint point(double distance, const Matrices& start) const;

  /// Locates the minimum between the outer ones of three points by further calculations, so that it does not
  /// depend on their spacing. Throws a ToleranceError if one does not converge or misses the tolerance.
  [[nodiscard]] Minimum minimum(const std::array<CurvePoint, 3>& bracket) const;

  /// The energy of the two free atoms in the spin states of Hund's rule. Only for neutral molecules of the s
  /// and p blocks, whose ground configurations are plain.
  [[nodiscard]] std::optional<double> free_atoms() const;

 private:
  Basis basis_;
  CalculationOptions options_;
};

/// The index of the lowest converged point that lies below both its neighbours by more than the noise.
std::optional<int> lowest_well(const std::vector<CurvePoint>& points);

/// In 1/cm, for masses in daltons.
double harmonic_wavenumber(double curvature, double first_mass, double second_mass);

}  // namespace orthofit
