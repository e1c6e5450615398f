#include "io/molden.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "orbitals/conventions.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline io {
namespace {

bool has_polarization(const Basis& basis, bool spherical) {
  return std::any_of(basis.shells().begin(), basis.shells().end(),
                     [&](const Shell& shell) { return shell.l >= 2 && shell.spherical == spherical; });
}

std::string atom_rows(const Basis& basis, std::string_view ghost_prefix) {
  std::string rows;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    const Atom& atom = basis.molecule()[a];
    rows += fmt::format("{}{:<2} {:4} {:3} {:18.12f}\n", atom.ghost ? ghost_prefix : "",
                        element_symbol(atom.element), a + 1, basis.nuclear_charge(a),
                        fmt::join(atom.position, " "));
  }
  return rows;
}

/// PySCF ignores the column of charges. It takes cores from [core], and knows a ghost only by a symbol such
/// as X-O, which IOData refuses. So it gets a second list of the atoms, whose heading IOData passes over as a
/// title.
std::string sections_for_pyscf(const Basis& basis) {
  std::string cores;
  bool has_ghost = false;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    has_ghost = has_ghost || basis.molecule()[a].ghost;
    if (const int core = basis.pseudopotential(a).core_electrons)
      cores += fmt::format("{} : {}\n", a + 1, core);
  }
  return (has_ghost ? "[Title]\n[atoms] (AU)\n" + atom_rows(basis, "X-") : "") +
         (cores.empty() ? "" : "[core]\n" + cores);
}

}  // namespace

void check_molden_basis(const Basis& basis) {
  check_gaussian(basis, "Molden output");
  if (basis.max_l() > 4)
    throw InputError("the Molden format holds functions up to g, and this basis has h functions");
  if (has_polarization(basis, true) && has_polarization(basis, false)) {
    throw InputError("a Molden file cannot mix spherical and Cartesian functions as this basis does");
  }
}

std::string molden_text(const Basis& basis, const std::vector<Manifold>& manifolds) {
  check_molden_basis(basis);
  std::string text = "[Molden Format]\n[Atoms] (AU)\n" + atom_rows(basis, "");
  const auto out = std::back_inserter(text);
  text += "[GTO]\n";
  for (int s = 0, atom = -1; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    if (shell.atom != atom) fmt::format_to(out, "{}{} 0\n", s > 0 ? "\n" : "", shell.atom + 1);
    atom = shell.atom;
    fmt::format_to(out, " {} {:3} 1.00\n", shell_letters[shell.l], shell.exponents.size());
    for (int p = 0; p < count_of(shell.exponents); ++p)
      fmt::format_to(out, "  {:21.14e} {:21.14e}\n", shell.exponents[p], shell.coefficients[p]);
  }
  text += has_polarization(basis, false) ? "\n" : "\n[5d]\n[7f]\n[9g]\n";
  text += sections_for_pyscf(basis) + "[MO]\n";
  const FunctionMap map(basis, Convention::molden);
  for (int manifold = 0; manifold < count_of(manifolds); ++manifold) {
    const auto& [coefficients, energies, occupations] = manifolds[manifold];
    for (Index i = 0; i < coefficients.cols(); ++i) {
      fmt::format_to(out, " Sym= A\n Ene= {:.10f}\n Spin= {}\n Occup= {:.{}f}\n", energies[i],
                     manifold == 0 ? "Alpha" : "Beta", occupations[i],
                     occupations[i] == std::round(occupations[i]) ? 1 : 10);
      for (int k = 0; k < basis.size(); ++k)
        fmt::format_to(out, " {:4} {:21.14e}\n", k + 1, coefficients(map.index[k], i) / map.scale[k]);
    }
  }
  return text;
}

}  // namespace orthofit::inline io
