#include "orbitals/model_atom.hpp"

#include <algorithm>
#include <cmath>

#include "orbitals/elements.hpp"
#include "orbitals/placement.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline orbitals {
namespace {

constexpr double step = 0.125;  // of the radial grid, in log r

/// The shells of one l, with what stays fixed over the iterations in their orthonormal combinations.
struct Block {
  int l = 0;
  int electrons = 0;
  std::vector<int> shells;
  Matrix orthogonalizer;
  Matrix kinetic;
  Matrix values;  // radii x combinations
  Array core_potential;
};

Array radial_grid(const Basis& basis, const std::vector<int>& shells) {
  double tightest = 1;
  double widest = 1;
  for (const int s : shells) {
    for (const double exponent : basis.shells()[s].exponents) {
      // A Slater function counts as the Gaussians that vary as fast as its cusp and reach as far as its tail.
      const int n = basis.shells()[s].slater_n;
      tightest = std::max(tightest, n == 0 ? exponent : 25 * exponent * exponent);
      widest = std::min(widest, n == 0 ? exponent : 15 * std::pow(exponent / (15 + 2 * n), 2));
    }
  }
  const double first = std::log(0.005 / std::sqrt(tightest));
  const int points = static_cast<int>((std::log(std::sqrt(15 / widest)) - first) / step) + 1;
  return (first + step * Array::LinSpaced(points, 0, points - 1)).exp();
}

void prepare(Block& block, const Basis& basis, int atom, const Array& r) {
  std::vector<const Shell*> shells;
  for (const int s : block.shells) shells.push_back(&basis.shells()[s]);
  Matrix overlap(shells.size(), shells.size());
  Matrix kinetic(shells.size(), shells.size());
  for (int i = 0; i < count_of(shells); ++i) {
    for (int j = 0; j <= i; ++j) {
      overlap(i, j) = overlap(j, i) = radial_overlap(*shells[i], *shells[j]);
      kinetic(i, j) = kinetic(j, i) = radial_kinetic(*shells[i], *shells[j]);
    }
  }
  block.orthogonalizer = canonical_orthogonalizer(overlap, 1e-6);
  block.kinetic = block.orthogonalizer.transpose() * kinetic * block.orthogonalizer;
  block.values =
      r.pow(block.l).matrix().asDiagonal() * (radial_values(shells, r.square()) * block.orthogonalizer);
  block.core_potential = -basis.nuclear_charge(atom) / r;
  for (const auto& term : basis.pseudopotential(atom).terms) {
    if (term.l == block.l || term.l < 0) {
      block.core_potential += term.coefficient * r.pow(term.power - 2) * (-term.exponent * r.square()).exp();
    }
  }
}

/// Hartree plus local exchange potential of the density `radial` / (4 pi).
Array screening_potential(const Array& r, const Array& radial) {
  const Array charge = step * r.cube() * radial;
  Array potential(r.size());
  double inside = 0;
  double outside = (charge / r).sum();
  for (Index i = 0; i < r.size(); ++i) {
    potential[i] = inside / r[i] + outside - 1.1 * std::cbrt(3 * radial[i] / (4 * pi * pi));
    inside += charge[i];
    outside -= charge[i] / r[i];
  }
  return potential;
}

/// Occupies the block's lowest orbitals in the potential, and adds their density to `radial`.
void occupy(const Block& block, const Array& r, const Array& screening, ModelAtom& orbitals, Array& radial) {
  const Vector weights = step * r.cube() * (block.core_potential + screening);
  const Matrix weighted = weights.asDiagonal() * block.values;
  const Matrix vectors = diagonalize(block.kinetic + block.values.transpose() * weighted).vectors;
  const int capacity = 4 * block.l + 2;
  for (int i = 0; i < vectors.cols() && i * capacity < block.electrons; ++i) {
    const double electrons = std::min(capacity, block.electrons - i * capacity);
    const Vector vector = vectors.col(i);
    radial += electrons * (block.values * vector).array().square();
    orbitals.push_back({block.l, electrons, vector.dot(block.kinetic * vector), block.shells,
                        block.orthogonalizer * vector});
  }
}

ModelAtom solve(const Basis& basis, int atom, const std::vector<int>& shells) {
  const int charge = basis.nuclear_charge(atom);
  if (charge == 0) return {};
  const Array r = radial_grid(basis, shells);
  const auto electrons =
      electrons_by_l(basis.molecule()[atom].element, basis.pseudopotential(atom).core_electrons);
  std::vector<Block> blocks;
  for (int l = 0; l < count_of(electrons); ++l) {
    Block block;
    block.l = l;
    block.electrons = electrons.at(l);
    std::copy_if(shells.begin(), shells.end(), std::back_inserter(block.shells),
                 [&](int s) { return basis.shells()[s].l == l; });
    if (block.electrons == 0 || block.shells.empty()) continue;
    prepare(block, basis, atom, r);
    blocks.push_back(std::move(block));
  }

  // Start from Tietz's form of the Thomas-Fermi screening function.
  Array screening = (charge - 1) * (1 - (1 + 0.6 * std::cbrt(charge) * r).square().inverse()) / r;
  ModelAtom orbitals;
  for (int iteration = 0; iteration < 40; ++iteration) {
    orbitals.clear();
    Array radial = Array::Zero(r.size());
    for (const Block& block : blocks) occupy(block, r, screening, orbitals, radial);
    const Array change = screening_potential(r, radial) - screening;
    if ((step * r.cube() * radial * change.abs()).sum() < 2e-3 * charge) break;
    screening += 0.35 * change;
  }
  return orbitals;
}

}  // namespace

std::vector<ModelAtom> model_atoms(const Basis& basis) {
  std::vector<std::vector<int>> shells;
  std::vector<ModelAtom> atoms;
  const std::vector<int> twins = first_twins(basis);
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    shells.push_back(shells_on(basis, a));
    const int twin = twins[a];
    atoms.push_back(twin < a ? atoms[twin] : solve(basis, a, shells[a]));
    for (ModelOrbital& orbital : atoms.back()) {
      for (int& s : orbital.shells)
        s = shells[a][std::find(shells[twin].begin(), shells[twin].end(), s) - shells[twin].begin()];
    }
  }
  return atoms;
}

Array radial_density(const Basis& basis, const ModelAtom& atom, const Array& r) {
  Array density = Array::Zero(r.size());
  for (const ModelOrbital& orbital : atom) {
    std::vector<const Shell*> shells;
    for (const int s : orbital.shells) shells.push_back(&basis.shells()[s]);
    density +=
        orbital.electrons / (4 * pi) *
        (r.pow(orbital.l) * (radial_values(shells, r.square()) * orbital.coefficients).array()).square();
  }
  return density;
}

Matrix model_density(const Basis& basis, const std::vector<ModelAtom>& atoms) {
  Matrix density = Matrix::Zero(basis.size(), basis.size());
  const std::array harmonics{from_cartesian(0, true), from_cartesian(1, true), from_cartesian(2, true),
                             from_cartesian(3, true)};
  for (const ModelAtom& atom : atoms) {
    for (const ModelOrbital& orbital : atom) {
      const int width = 2 * orbital.l + 1;
      const auto part = [&](int i) -> Matrix {
        const bool spherical = basis.shells()[orbital.shells[i]].spherical;
        return orbital.coefficients[i] *
               (spherical ? Matrix::Identity(width, width) : harmonics.at(orbital.l));
      };
      for (int i = 0; i < count_of(orbital.shells); ++i) {
        for (int j = 0; j < count_of(orbital.shells); ++j) {
          const Matrix block = orbital.electrons / width * part(i) * part(j).transpose();
          density.block(basis.offset(orbital.shells[i]), basis.offset(orbital.shells[j]), block.rows(),
                        block.cols()) += block;
        }
      }
    }
  }
  return density;
}

}  // namespace orthofit::inline orbitals
