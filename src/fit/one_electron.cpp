#include "orthofit/fit/one_electron.hpp"

#include "fit/axial/slater_integrals.hpp"
#include "integrals/libint.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/shell.hpp"

namespace orthofit {

OneElectronIntegrals one_electron_integrals(const Basis& orbitals, Convention convention) {
  check_orbital_l(orbitals);
  std::array matrices = is_slater(orbitals) ? slater_integrals(orbitals)
                                            : std::array{overlap_matrix(orbitals), kinetic_matrix(orbitals),
                                                         nuclear_attraction_matrix(orbitals)};
  const FunctionMap map(orbitals, convention);
  const auto exported = [&](Matrix& matrix) -> std::vector<double> {
    if (convention != Convention::libint2) map.export_operator({matrix.data(), matrix.rows(), matrix.cols()});
    return {matrix.data(), matrix.data() + matrix.size()};
  };
  return {exported(matrices[0]), exported(matrices[1]), exported(matrices[2])};
}

}  // namespace orthofit
