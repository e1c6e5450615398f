#include "terms/axial/slater_integrals.hpp"

#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "terms/axial/functions.hpp"
#include "terms/axial/grid_ladder.hpp"

namespace orthofit::inline axial {
namespace {

std::array<Matrix, 3> integrate(const AxialFunctions& functions, const AxialGrid& grid) {
  const Basis& basis = functions.basis();
  const BlockLayout& layout = functions.layout();
  std::vector<Array> inverse_distances;
  Array attraction = Array::Zero(grid.size());
  for (int atom = 0; atom < count_of(basis.molecule()); ++atom) {
    inverse_distances.emplace_back((grid.axial().square() + grid.height(atom).square()).rsqrt());
    attraction -= basis.nuclear_charge(atom) * inverse_distances.back();
  }
  const PlaneTable table = functions.tabulate(grid);
  std::array<Matrix, 3> results;
  results.fill(Matrix::Zero(layout.total(), layout.total()));
  for (int m = 0; m <= layout.max_m(); ++m) {
    const Matrix weighted = table[m] * grid.weights().matrix().asDiagonal();
    Matrix kinetic = table[m];
    for (int f = 0; f < count_of(functions.planes(m)); ++f) {
      const auto [s, l] = functions.planes(m)[f];
      const Shell& shell = basis.shells()[s];
      const double zeta = shell.exponents[0];
      const double n = shell.slater_n;
      const Array& inverse = inverse_distances[shell.atom];
      kinetic.row(f).array() *=
          (n * zeta * inverse - (zeta * zeta + (n * (n - 1) - l * (l + 1)) * inverse.square()) / 2)
              .transpose();
    }
    const std::array<Matrix, 3> blocks{
        weighted * table[m].transpose(), weighted * kinetic.transpose(),
        weighted * Matrix(table[m] * attraction.matrix().asDiagonal()).transpose()};
    for (int k = 0; k < 3; ++k) {
      for (const int t : {m, -m})
        layout.block(results.at(k), t, t) = (blocks.at(k) + blocks.at(k).transpose()) / 2;
    }
  }
  for (Matrix& result : results) result = functions.operator_from_frame(result);
  return results;
}

}  // namespace

std::array<Matrix, 3> slater_integrals(const Basis& basis) {
  const AxialFunctions functions(basis);
  const GridLadder ladder(basis, std::vector<ModelAtom>(basis.molecule().size()),
                          std::vector<double>(basis.shells().size(), 1), 1e-16);
  std::array<Matrix, 3> previous;
  for (int rows = 60; rows < 1500; rows = rows * 4 / 3) {
    std::array<Matrix, 3> current = integrate(functions, ladder.integration_grid(rows));
    // Each entry is held against the size that its two functions give it.
    bool converged = previous[0].size() > 0;
    const Vector scale = (1 + current[1].diagonal().array() - current[2].diagonal().array()).rsqrt();
    for (int k = 0; k < 3 && converged; ++k) {
      const Matrix change = current.at(k) - previous.at(k);
      converged = max_abs(k == 0 ? change : Matrix(scale.asDiagonal() * change * scale.asDiagonal())) < 1e-11;
    }
    if (converged) return current;
    previous = std::move(current);
  }
  throw InputError(
      "the one-electron integrals of these Slater orbitals do not converge: their exponents span "
      "too wide a range for this distance");
}

}  // namespace orthofit::inline axial
