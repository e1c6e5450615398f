#include "fit/one_electron.hpp"

#include "integrals/libint.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/fit/one_electron.hpp"
#include "support/parallel.hpp"
#include "terms/axial/slater_integrals.hpp"

namespace orthofit::inline fit {

std::array<Matrix, 3> one_electron_matrices(const Basis& orbitals, const Team& team) {
  check_orbital_l(orbitals);
  if (is_slater(orbitals)) return slater_integrals(orbitals);
  Matrix attraction = nuclear_attraction_matrix(orbitals, team);
  team.sum(attraction);
  return {overlap_matrix(orbitals), kinetic_matrix(orbitals), std::move(attraction)};
}

}  // namespace orthofit::inline fit

namespace orthofit {

OneElectronIntegrals one_electron_integrals(const Basis& orbitals, Convention convention) {
  const BlasScope scope(thread_count());
  std::array matrices = one_electron_matrices(orbitals);
  const FunctionMap map(orbitals, convention);
  const auto exported = [&](Matrix& matrix) -> std::vector<double> {
    if (convention != Convention::libint2) map.export_operator({matrix.data(), matrix.rows(), matrix.cols()});
    return {matrix.data(), matrix.data() + matrix.size()};
  };
  return {exported(matrices[0]), exported(matrices[1]), exported(matrices[2])};
}

}  // namespace orthofit
