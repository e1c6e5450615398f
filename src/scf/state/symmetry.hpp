// The symmetry-adapted functions of an atom or a diatomic.
//
// A species is s, p, d ... for an atom, and sigma, pi, delta ... for a diatomic, with _g or _u for like
// atoms. Its components are real: m > 0 stands for cos(m phi) and m < 0 for sin(|m| phi). The orthonormal
// basis runs through the components in turn, and those of one species have the same radial functions.
//
// Where m is kept pure, the components stand for exp(i m phi) instead, and the coefficients stay real.
#pragma once

#include <string>

#include "orbitals/geometry.hpp"

namespace orthofit::inline state {

enum class Orbitals {
  real,
  pure,
  pure_by_axis  ///< An atom then has the species of a diatomic.
};

class Symmetry {
 public:
  struct Species {
    std::string name;
    int momentum;  ///< l for an atom, and |m| for a diatomic.
    bool odd;      ///< Under inversion.
    int first;     ///< Its components, which run m = 0, 1, -1, 2, -2 ...
    int degeneracy;
    int lowest_number;  ///< The 2 of 2p.
  };

  struct Component {
    int species;
    int m;
    Index first = 0;  ///< Its functions in the orthonormal basis.
    Index size = 0;
  };

  /// Three or more atoms get no species. The field sets the axes that the nuclei leave open.
  Symmetry(const Basis& basis, const Point& field, Orbitals orbitals = Orbitals::real);

  /// The orthonormal basis (columns), without the combinations whose overlap is below the threshold.
  Matrix orthogonalize(const Basis& basis, const Matrix& overlap, double threshold);

  [[nodiscard]] bool empty() const { return species_.empty(); }
  [[nodiscard]] bool atom() const { return atom_; }
  [[nodiscard]] bool pure() const { return pure_; }
  /// Columns: the axes, with the bond or the field along the last.
  [[nodiscard]] const Eigen::Matrix3d& frame() const { return frame_; }
  /// Whether the nuclei have a centre of inversion.
  [[nodiscard]] bool centred() const { return centred_; }
  [[nodiscard]] bool in_field() const { return in_field_; }
  /// Whether the field has a part across the bond.
  [[nodiscard]] bool in_cross_field() const { return in_cross_field_; }
  [[nodiscard]] const std::vector<Species>& species() const { return species_; }
  [[nodiscard]] const std::vector<Component>& components() const { return components_; }

  /// Refuses a name that is none of them.
  [[nodiscard]] int species_named(const std::string& name) const;
  /// For each function of the orthonormal basis, the one with the opposite m.
  [[nodiscard]] std::vector<Index> opposites() const;

  /// How much of each orbital (columns, in the orthonormal basis) lies in each species (rows).
  [[nodiscard]] Matrix weights(const MatrixRef& orbitals) const;
  /// The species that holds most of each orbital.
  [[nodiscard]] std::vector<int> dominant_species(const MatrixRef& orbitals) const;

 private:
  void add_species(std::string name, int momentum, bool odd, int lowest_number);
  /// Of unit norm on one atom.
  [[nodiscard]] Matrix adapted_functions(const Basis& basis, const Component& component,
                                         const std::vector<Matrix>& harmonics) const;

  bool atom_ = false;
  bool pure_ = false;
  bool centred_ = false;
  bool in_field_ = false;
  bool in_cross_field_ = false;
  Eigen::Matrix3d frame_ = Eigen::Matrix3d::Identity();
  std::vector<Species> species_;
  std::vector<Component> components_;
};

/// Whether it is that of a diatomic's species, such as pi.
bool is_axial_name(const std::string& name);

}  // namespace orthofit::inline state
