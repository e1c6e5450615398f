#include "integrals/pairs/primitives.hpp"

#include <algorithm>
#include <cmath>

#include "integrals/contracted/pair_batch.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline pairs {

std::vector<AtomPrimitives> atom_primitives(const Basis& basis) {
  std::vector<AtomPrimitives> atoms(basis.molecule().size());
  const auto find = [](std::vector<Primitive>& known, int l, double exponent) {
    return std::find_if(known.begin(), known.end(), [&](const Primitive& primitive) {
      return primitive.l == l && primitive.exponent == exponent;
    });
  };
  std::vector<int> monomials(atoms.size());
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    AtomPrimitives& atom = atoms[shell.atom];
    for (int f = basis.offset(s); f < basis.offset(s + 1); ++f) atom.functions.push_back(f);
    const std::vector<double> weights = primitive_weights(shell);
    for (int p = 0; p < count_of(weights); ++p) {
      auto place = find(atom.primitives, shell.l, shell.exponents[p]);
      if (place == atom.primitives.end()) {
        const double norm = weights[p] / shell.coefficients[p] * std::sqrt((2 * shell.l + 1) / (4 * pi));
        place = atom.primitives.insert(place, {shell.l, shell.exponents[p], norm, 0, monomials[shell.atom]});
        monomials[shell.atom] += cartesian_count(shell.l);
      }
      place->importance = std::max(place->importance, std::abs(shell.coefficients[p]));
    }
  }
  for (int a = 0; a < count_of(atoms); ++a) {
    atoms[a].position = position_of(basis.molecule()[a]);
    atoms[a].contraction.setZero(monomials[a], count_of(atoms[a].functions));
  }
  std::vector<int> columns(atoms.size());
  for (const Shell& shell : basis.shells()) {
    AtomPrimitives& atom = atoms[shell.atom];
    const Matrix& parts = from_cartesian(shell.l, shell.spherical);
    for (int p = 0; p < count_of(shell.exponents); ++p) {
      atom.contraction.block(find(atom.primitives, shell.l, shell.exponents[p])->offset, columns[shell.atom],
                             parts.rows(), parts.cols()) += shell.coefficients[p] * parts;
    }
    columns[shell.atom] += shell.size();
  }
  for (AtomPrimitives& atom : atoms) atom.transposed = atom.contraction.transpose();
  return atoms;
}

}  // namespace orthofit::inline pairs
