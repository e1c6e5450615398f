#include "orbitals/geometry.hpp"

#include <fmt/core.h>

#include "orbitals/elements.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"

namespace orthofit::inline orbitals {

void check_molecule(const Molecule& molecule) {
  constexpr double closest = 1e-3;  // bohr
  constexpr double farthest = 1e6;
  if (molecule.empty()) throw InputError("the molecule has no atoms");
  if (count_of(molecule) > limits::atoms)
    throw InputError(fmt::format("the molecule has more atoms than the limit of {}", limits::atoms));
  for (int a = 0; a < count_of(molecule); ++a) {
    const Atom& atom = molecule[a];
    if (atom.element < 1 || atom.element > last_element) {
      throw InputError(fmt::format("atom {}: there is no element {}", a + 1, atom.element));
    }
    if (!(position_of(atom).norm() < farthest)) {
      throw InputError(fmt::format("atom {}: the position must be finite and within {:g} bohr of the origin",
                                   a + 1, farthest));
    }
    for (int b = 0; b < a; ++b) {
      if (distance(atom, molecule[b]) < closest) {
        throw InputError(fmt::format("atoms {} ({}) and {} ({}) coincide: they are under {} bohr apart",
                                     b + 1, element_symbol(molecule[b].element), a + 1,
                                     element_symbol(atom.element), closest));
      }
    }
  }
}

double nuclear_repulsion(const Basis& basis) {
  const Molecule& molecule = basis.molecule();
  double energy = 0;
  for (int a = 0; a < count_of(molecule); ++a) {
    for (int b = 0; b < a; ++b) {
      energy += basis.nuclear_charge(a) * basis.nuclear_charge(b) / distance(molecule[a], molecule[b]);
    }
  }
  return energy;
}

Eigen::Matrix3d frame_along(const Point& axis) {
  Index least = 0;
  axis.cwiseAbs().minCoeff(&least);
  const Point x = (Point::Unit(least) - axis[least] * axis).normalized();
  const Point y(axis[1] * x[2] - axis[2] * x[1], axis[2] * x[0] - axis[0] * x[2],
                axis[0] * x[1] - axis[1] * x[0]);
  Eigen::Matrix3d frame;
  frame << x, y, axis;
  return frame;
}

}  // namespace orthofit::inline orbitals
