#include "integrals/pseudopotential.hpp"

#include <fmt/core.h>

#include "integrals/pseudopotential/local.hpp"
#include "integrals/pseudopotential/semilocal.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline integrals {
namespace {

/// Published potentials stay far below both. The special functions are checked this far.
constexpr int max_projector_l = 10;
constexpr int max_power = 20;

void check_terms(const Pseudopotential& potential, const Atom& atom) {
  for (const auto& term : potential.terms) {
    if (term.l <= max_projector_l && term.power <= max_power) continue;
    throw InputError(fmt::format(
        "the pseudopotential of {} has a term with l = {} and power {}, beyond the limits of {} and {}",
        element_symbol(atom.element), term.l, term.power, max_projector_l, max_power));
  }
}

}  // namespace

Matrix pseudopotential_matrix(const Basis& basis) {
  Matrix result = Matrix::Zero(basis.size(), basis.size());
  std::vector<int> centres;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    check_terms(basis.pseudopotential(a), basis.molecule()[a]);
    if (!basis.pseudopotential(a).terms.empty()) centres.push_back(a);
  }
  if (centres.empty()) return result;
  check_orbital_l(basis);
  add_local_potentials(basis, result);
  for (const int a : centres) add_semilocal_potential(basis, a, result);
  if (!result.allFinite())
    throw InputError("a pseudopotential has terms so large that its integrals overflow");
  return result;
}

}  // namespace orthofit::inline integrals
