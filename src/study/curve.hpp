// The potential curve of a diatomic. Lengths are in bohr.
#pragma once

#include "scf/calculation.hpp"

namespace orthofit::inline study {

struct CurvePoint {
  double distance = 0;
  double energy = 0;
  bool converged = false;
  int iterations = 0;
  std::optional<double> error_estimate = {};
  bool tolerance_met = true;
  Matrices orbitals = {};  ///< The occupied ones of each manifold, for the next point to start from.
  StateSummary state = {};
  std::optional<Point> dipole = {};
  std::optional<Eigen::Matrix3d> polarizability = {};
  std::string fault = {};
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

  /// Stays in the state of `start`, and lists those that lie close. Without a start it takes the lowest.
  [[nodiscard]] CurvePoint point(double distance, const Matrices& start) const;

  /// A quick look at the lowest state, on a loose fit of its own.
  [[nodiscard]] CurvePoint probe(double distance) const;

  /// Locates the minimum between the outer ones of three points by further calculations, so that it does not
  /// depend on their spacing. Throws a ToleranceError if one does not converge or misses the tolerance.
  [[nodiscard]] Minimum minimum(const std::array<CurvePoint, 3>& bracket) const;

  /// The energy of the two free atoms, each in its lowest state. Only for neutral molecules without a ghost.
  [[nodiscard]] std::optional<double> free_atoms() const;

 private:
  /// The options without the work that leaves the energy as it is.
  [[nodiscard]] CalculationOptions energy_only() const;
  [[nodiscard]] CurvePoint calculate(double distance, const Matrices& start,
                                     CalculationOptions options) const;
  [[nodiscard]] std::optional<double> free_atom(int atom) const;

  Basis basis_;
  CalculationOptions options_;
};

/// The index of the lowest converged point that lies below both its neighbours by more than the noise.
std::optional<int> lowest_well(const std::vector<CurvePoint>& points);

/// In 1/cm, for masses in daltons.
double harmonic_wavenumber(double curvature, double first_mass, double second_mass);

}  // namespace orthofit::inline study
