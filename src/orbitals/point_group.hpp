// The rotations and reflections that leave a basis as it is. A fit has that symmetry only to its error, since
// its grids and its screening do not. Averaging gives it back.
#pragma once

#include <map>

#include "orbitals/densities.hpp"
#include "orthofit/orbitals/basis.hpp"

namespace orthofit::inline orbitals {

class PointGroup {
 public:
  /// Keeps a reference to the basis. Only what holds to rounding counts. A line gets an eightfold axis, and
  /// an atom the symmetry of a cube.
  explicit PointGroup(const Basis& basis);

  [[nodiscard]] int order() const { return count_of(operations_); }

  /// Averages the operator of each density over the operations that keep that density, or turn its sign. For
  /// a response, they must also keep the ground state.
  void impose(const Densities& densities, Matrices& operators, const Densities& ground = {}) const;
  /// The same for the gradient of their energy: atoms x 3.
  void impose_on_gradient(const Densities& densities, Matrix& gradient) const;

 private:
  struct Operation {
    Eigen::Matrix3d rotation;
    std::vector<int> images;                            ///< Of the atoms.
    std::map<std::pair<int, bool>, Matrix> turns = {};  ///< Of the functions of a shell, by l and kind.
  };

  /// A T, where T moves the coefficients of an orbital.
  [[nodiscard]] Matrix moved(const Operation& operation, const Matrix& a) const;
  /// For each operation, the sign that all these densities take under it; zero if there is none.
  [[nodiscard]] std::vector<int> characters(std::span<const Density> densities) const;
  void average(const std::vector<int>& characters, Matrix& matrix) const;

  const Basis& basis_;
  std::vector<std::vector<int>> shells_;    ///< By atom.
  std::vector<Operation> operations_;       ///< The identity first.
  std::vector<std::vector<int>> products_;  ///< Their table.
  Matrix probes_;                           ///< A few rows of no symmetry, as each operation moves them.
};

}  // namespace orthofit::inline orbitals
