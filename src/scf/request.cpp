// What the method, the multiplicity and a configuration ask for together.
#include <fmt/core.h>

#include "orthofit/support/error.hpp"
#include "scf/calculation.hpp"
#include "support/strings.hpp"

namespace orthofit::inline scf {

bool is_hartree_fock(const std::string& method) {
  const std::string name = lowercase(method);
  return name == "hf" || name == "rohf" || name == "uhf";
}

Occupation requested_occupation(const Basis& basis, const CalculationOptions& options) {
  const std::string method = lowercase(options.method);
  const Reference open = method == "rohf" ? Reference::restricted_open : Reference::unrestricted;
  std::optional<int> multiplicity = options.multiplicity;
  if (!options.occupy.empty()) {
    if (basis.molecule().size() > 2)
      throw InputError("--occupy needs an atom or a diatomic, whose orbitals have such symmetries");
    const auto [alpha, beta] = electrons_in(options.occupy);
    const long electrons = electron_count(basis) - options.charge;
    if (alpha + beta != electrons) {
      throw InputError(fmt::format("--occupy places {} electrons, but at charge {} there are {}",
                                   alpha + beta, options.charge, electrons));
    }
    if (multiplicity.value_or(alpha - beta + 1) != alpha - beta + 1)
      throw InputError(
          fmt::format("--occupy implies multiplicity {}, not {}", alpha - beta + 1, *multiplicity));
    multiplicity = alpha - beta + 1;
  }
  Occupation occupation = make_occupation(basis, options.charge, multiplicity, open);
  if (method == "uhf") occupation.reference = open;
  for (const auto& [name, counts] : options.occupy) {
    if (counts[0] != counts[1]) occupation.reference = open;
  }
  return occupation;
}

}  // namespace orthofit::inline scf
