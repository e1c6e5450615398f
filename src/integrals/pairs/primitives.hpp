// An orbital basis as the distinct primitive Gaussians of each atom, so that general contractions cost no
// more than segmented ones.
#pragma once

#include "orbitals/geometry.hpp"

namespace orthofit::inline pairs {

/// The functions norm x^a y^b z^c exp(-exponent r^2) with a + b + c = l.
struct Primitive {
  int l;
  double exponent;
  double norm;
  double importance;  ///< Its largest coefficient in a contraction.
  int offset;         ///< Of its first monomial among the atom's.
};

struct AtomPrimitives {
  Point position;
  std::vector<Primitive> primitives;
  std::vector<int> functions;  ///< The atom's, in the basis.
  Matrix contraction;          ///< Monomials of the primitives x functions.
  Matrix transposed;
};

std::vector<AtomPrimitives> atom_primitives(const Basis& basis);

}  // namespace orthofit::inline pairs
