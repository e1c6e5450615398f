#include "orthofit/orbitals/basis.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"

namespace orthofit::inline orbitals {
namespace {

void check_shell(const Shell& shell, int index, int atoms) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("shell {}: {}", index, cause));
  };
  if (shell.atom < 0 || shell.atom >= atoms) refuse(fmt::format("there is no atom {}", shell.atom));
  if (shell.l < 0 || shell.l >= count_of(shell_letters))
    refuse(fmt::format("unsupported angular momentum {}", shell.l));
  if (shell.exponents.size() != shell.coefficients.size())
    refuse("exponents and coefficients differ in number");
  if (count_of(shell.exponents) > limits::primitives)
    refuse(fmt::format("more primitives than the limit of {}", limits::primitives));
  for (const double exponent : shell.exponents) {
    if (!(exponent >= 1e-8 && exponent <= 1e14))
      refuse(fmt::format("exponent {} is outside 1e-8 to 1e14", exponent));
  }
  if (shell.slater_n != 0 && (shell.slater_n <= shell.l || shell.slater_n > limits::slater_n))
    refuse(fmt::format("a Slater shell needs l < n <= {}, not n = {}", limits::slater_n, shell.slater_n));
  if (shell.slater_n != 0 && (shell.exponents.size() != 1 || shell.exponents[0] > 1e6))
    refuse("a Slater shell needs one exponent, of at most 1e6");
  const double norm = radial_overlap(shell, shell);
  if (!std::isfinite(norm)) refuse("a coefficient is NaN or infinite");
  if (norm <= 0) refuse("its coefficients give a function that is zero");
}

void normalize(Shell& shell) {
  const double factor = 1 / std::sqrt(radial_overlap(shell, shell));
  int kept = 0;
  for (int p = 0; p < count_of(shell.exponents); ++p) {
    if (shell.coefficients[p] == 0) continue;
    shell.exponents[kept] = shell.exponents[p];
    shell.coefficients[kept++] = factor * shell.coefficients[p];
  }
  shell.exponents.resize(kept);
  shell.coefficients.resize(kept);
}

void check_pseudopotential(const Pseudopotential& potential, const Atom& atom, int index) {
  if (potential.core_electrons < 0 || potential.core_electrons > atom.element) {
    throw InputError(
        fmt::format("atom {}: a core of {} electrons is impossible", index + 1, potential.core_electrons));
  }
  for (const auto& term : potential.terms) {
    if (term.l < -1 || term.power < 0 || !(term.exponent > 0) ||
        !std::isfinite(term.exponent + term.coefficient)) {
      throw InputError(fmt::format("atom {}: a pseudopotential term is out of range", index + 1));
    }
  }
}

void check_slater(const Basis& basis) {
  for (const Shell& shell : basis.shells()) {
    if ((shell.slater_n != 0) != is_slater(basis))
      throw InputError("a basis cannot mix Slater and Gaussian orbitals");
    if (is_slater(basis) && (basis.pseudopotential(shell.atom).core_electrons > 0 ||
                             !basis.pseudopotential(shell.atom).terms.empty()))
      throw InputError("Slater orbitals cannot be used with a pseudopotential");
  }
  if (is_slater(basis) && basis.molecule().size() > 2) {
    throw InputError(
        fmt::format("Slater orbitals work for atoms and diatomics only, and this molecule has {} atoms",
                    basis.molecule().size()));
  }
}

}  // namespace

}  // namespace orthofit::inline orbitals

namespace orthofit {

Basis::Basis(Molecule molecule, std::vector<Shell> shells, std::vector<Pseudopotential> pseudopotentials)
    : Basis(std::move(molecule), std::move(shells), std::move(pseudopotentials), limits::functions) {}

Basis generated_basis(Molecule molecule, std::vector<Shell> shells) {
  return {std::move(molecule), std::move(shells), {}, std::numeric_limits<int>::max()};
}

Basis::Basis(Molecule molecule, std::vector<Shell> shells, std::vector<Pseudopotential> pseudopotentials,
             int most_functions)
    : molecule_(std::move(molecule)),
      shells_(std::move(shells)),
      pseudopotentials_(std::move(pseudopotentials)),
      offsets_{0} {
  check_molecule(molecule_);
  if (shells_.empty()) throw InputError("the basis has no shells");
  for (int s = 0; s < count_of(shells_); ++s) {
    check_shell(shells_[s], s, count_of(molecule_));
    normalize(shells_[s]);
    offsets_.push_back(offsets_.back() + shells_[s].size());
    if (size() > most_functions)
      throw InputError(fmt::format("the basis has more functions than the limit of {}", most_functions));
  }
  if (pseudopotentials_.empty()) pseudopotentials_.resize(molecule_.size());
  if (pseudopotentials_.size() != molecule_.size())
    throw InputError("pseudopotentials: expected one for each atom");
  for (int a = 0; a < count_of(molecule_); ++a) check_pseudopotential(pseudopotentials_[a], molecule_[a], a);
  check_slater(*this);
}

int Basis::max_l() const {
  int l = 0;
  for (const Shell& shell : shells_) l = std::max(l, shell.l);
  return l;
}

int Basis::nuclear_charge(int atom) const {
  return molecule_.at(atom).ghost ? 0 : molecule_[atom].element - pseudopotentials_[atom].core_electrons;
}

}  // namespace orthofit
