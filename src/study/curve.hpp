// The potential curve of a diatomic. Lengths are in bohr.
#pragma once

#include "scf/limit/limit.hpp"

namespace orthofit::inline study {

struct CurvePoint {
  double distance = 0;
  double energy = 0;  ///< With MP2, if that is asked for.
  bool converged = false;
  int iterations = 0;
  std::optional<double> error_estimate = {};
  bool tolerance_met = true;
  Matrices orbitals = {};  ///< The occupied ones of each manifold, for the next point to start from.
  StateSummary state = {};
  std::optional<Point> dipole = {};
  std::optional<Eigen::Matrix3d> polarizability = {};
  std::string fault = {};
  std::optional<double> mp2 = {};
  std::optional<double> basis_error = {};
};

struct Minimum {
  double distance;
  double energy;
  std::array<double, 3> derivatives;  ///< The second, third and fourth, in Eh and bohr.
};

/// In 1/cm.
struct SpectroscopicConstants {
  double harmonic;            ///< omega_e
  double anharmonic;          ///< omega_e x_e
  double rotational;          ///< B_e
  double vibration_rotation;  ///< alpha_e
};

class Curve {
 public:
  /// `basis` is on the two atoms at any distance. One fit setting serves all lengths from `shortest` to
  /// `longest`. If it `grows`, it is the first of slater-limit, and one size serves them all too.
  Curve(Basis basis, CalculationOptions options, double shortest, double longest, bool grows);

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
  /// Where the basis grows, `measure` asks for its error.
  [[nodiscard]] CurvePoint calculate(double distance, const Matrices& start, CalculationOptions options,
                                     bool measure) const;
  [[nodiscard]] std::optional<CalculationResult> free_atom(int atom, int frozen) const;

  Basis basis_;
  CalculationOptions options_;
  std::optional<LimitSize> size_;  ///< To which the basis grows, if it does.
};

/// The index of the lowest converged point that lies below both its neighbours by more than the noise.
std::optional<int> lowest_well(const std::vector<CurvePoint>& points);

/// By Dunham's leading terms ("The energy levels of a rotating vibrator"), for masses in daltons.
SpectroscopicConstants constants_of(const Minimum& minimum, double first_mass, double second_mass);

/// That of Hund's rule for the Madelung configuration and, where d or f shells compete with s, its
/// neighbours.
std::vector<int> likely_multiplicities(const Basis& atom);

}  // namespace orthofit::inline study
