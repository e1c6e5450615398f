#include "io/molden_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "integrals/moments.hpp"
#include "io/geometry/molden_atoms.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// Some programs write four decimals.
constexpr double orthonormal_enough = 0.02;
constexpr double least_occupation = 1e-4;

Molecule read_atoms(const TextFile& file, LineRange section) {
  Molecule molecule;
  for (const MoldenAtom& row : molden_atoms(file, section)) {
    if (row.atom.element == 0)
      file.expected(row.line, "an element, its number, its charge and three coordinates");
    molecule.push_back(row.atom);
  }
  return in_bohr(molecule, molden_unit(file, section));
}

/// Reads the shell, or the two of an sp shell, whose heading is at line `i`, and moves on to its last line.
void read_molden_shell(const TextFile& file, int& i, int atom, std::vector<Shell>& shells) {
  const Words heading = split(file.line(i));
  const std::string letters = lowercase(heading[0]);
  const int count = heading.size() > 1 ? parse_integer(heading[1]).value_or(0) : 0;
  const std::size_t l = letters == "sp" ? 0 : shell_letters.find(letters);
  if (atom < 0 || count < 1 || count > limits::primitives || l > max_orbital_l ||
      (letters.size() > 1 && letters != "sp"))
    file.expected(i, "a shell from s to h with its number of primitives");
  const int first = count_of(shells);
  for (int k = 0; k < count_of(letters); ++k) shells.push_back({.atom = atom, .l = static_cast<int>(l) + k});
  for (int p = 0; p < count; ++p) {
    const Words words = split(file.line(++i));
    for (int k = 0; k < count_of(letters); ++k) {
      const bool complete = count_of(words) > k + 1;
      const std::optional<double> exponent = complete ? parse_number(words[0]) : std::nullopt;
      const std::optional<double> coefficient = complete ? parse_number(words[k + 1]) : std::nullopt;
      if (!exponent || !coefficient) file.expected(i, "an exponent and its coefficient");
      shells[first + k].exponents.push_back(*exponent);
      shells[first + k].coefficients.push_back(*coefficient);
    }
  }
}

std::vector<Shell> read_shells(const TextFile& file, const MoldenSections& sections) {
  std::vector<Shell> shells;
  const LineRange section = sections.at("gto")[0];
  for (int i = section.first + 1, atom = -1; i < section.end; ++i) {
    const Words words = split(file.line(i));
    if (words.empty()) continue;
    if (const std::optional<int> number = parse_integer(words[0])) {
      atom = std::max(*number, 0) - 1;
    } else {
      read_molden_shell(file, i, atom, shells);
    }
  }
  const auto has = [&](const char* flag) { return sections.contains(flag); };
  const bool pure_f = has("7f") || has("5d7f") || (has("5d") && !has("10f"));
  const std::array spherical{true, true, has("5d") || has("5d7f") || has("5d10f"), pure_f, has("9g"), true};
  for (Shell& shell : shells) shell.spherical = spherical.at(shell.l);
  return shells;
}

struct Orbital {
  bool beta = false;
  double occupation = 0;
  Vector coefficients = {};
};

/// The occupied ones.
std::vector<Orbital> read_orbitals(const TextFile& file, const std::vector<MoldenOrbital>& listed,
                                   int functions) {
  std::vector<Orbital> orbitals;
  for (const auto& [beta, occupation, rows] : listed) {
    Vector coefficients = Vector::Zero(functions);
    for (int i = rows.first; i < rows.end; ++i) {
      const Words words = split(file.line(i));
      if (words.empty()) continue;
      const int function = parse_integer(words[0]).value_or(0);
      const std::optional<double> value = words.size() == 2 ? parse_number(words[1]) : std::nullopt;
      if (!value || function < 1 || function > functions)
        file.expected(i,
                      fmt::format("the number of one of the {} functions, and its coefficient", functions));
      coefficients[function - 1] = *value;
    }
    if (occupation < least_occupation) continue;
    if (count_of(orbitals) == 2 * functions)
      file.fail(rows.first - 1, "more occupied orbitals than the basis has room for");
    orbitals.push_back({beta, occupation, std::move(coefficients)});
  }
  return orbitals;
}

/// What a program's functions are, beside those of the format.
enum class Habit {
  standard,
  flipped,          ///< ORCA: the opposite sign for |m| = 3 and 4.
  shared_norm,      ///< Psi4 up to 1.3: Cartesian functions share the factor of x^l.
  large_cartesian,  ///< Turbomole: Cartesian functions have the norm (2l - 1)!!.
  bare_cartesian    ///< CFOUR: they share the factor of xy, xyz and so on.
};

Matrix our_coefficients(const Basis& basis, const std::vector<Orbital>& orbitals, Habit habit) {
  const FunctionMap map(basis, Convention::molden);
  Matrix result(basis.size(), count_of(orbitals));
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    const double root =
        std::sqrt(std::tgamma(2 * shell.l + 1) / std::tgamma(shell.l + 1) / std::exp2(shell.l));
    for (int k = basis.offset(s); k < basis.offset(s) + shell.size(); ++k) {
      double scale = map.scale[k];
      const int m = std::abs(map.index[k] - basis.offset(s) - shell.l);
      if (shell.spherical && habit == Habit::flipped && (m == 3 || m == 4)) scale = -1;
      if (!shell.spherical && habit == Habit::shared_norm) scale = 1;
      if (!shell.spherical && habit == Habit::large_cartesian) scale *= root;
      if (!shell.spherical && habit == Habit::bare_cartesian) scale = root;
      for (int i = 0; i < count_of(orbitals); ++i)
        result(map.index[k], i) = scale * orbitals[i].coefficients[k];
    }
  }
  return result;
}

/// For files whose coefficients include the norms of the primitives, as ORCA's do.
std::vector<Shell> without_norms(std::vector<Shell> shells) {
  for (Shell& shell : shells) {
    for (int p = 0; p < count_of(shell.exponents); ++p)
      shell.coefficients[p] /= std::pow(shell.exponents[p], shell.l / 2.0 + 0.75);
  }
  return shells;
}

double orthonormality_error(const Matrix& overlap, const Matrix& coefficients,
                            const std::vector<Orbital>& orbitals) {
  Matrix products = coefficients.transpose() * (overlap * coefficients);
  for (int i = 0; i < count_of(orbitals); ++i) {
    for (int j = 0; j < count_of(orbitals); ++j)
      products(i, j) =
          orbitals[i].beta == orbitals[j].beta ? products(i, j) - static_cast<double>(i == j) : 0;
  }
  return products.allFinite() ? max_abs(products) : HUGE_VAL;
}

}  // namespace

StoredOrbitals parse_molden(const TextFile& file) {
  const MoldenSections sections = molden_sections(file);
  for (const char* name : {"Atoms", "GTO", "MO"}) {
    if (!sections.contains(lowercase(name)))
      throw InputError(fmt::format("{}: no [{}] section; expected a Molden file with Gaussian orbitals",
                                   file.name(), name));
  }
  const Molecule molecule = read_atoms(file, sections.at("atoms")[0]);
  const std::vector<Shell> shells = read_shells(file, sections);
  std::vector<Basis> bases;
  try {
    bases = {Basis(molecule, shells), Basis(molecule, without_norms(shells))};
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.name(), error.what()));
  }
  const std::vector<MoldenOrbital> listed = molden_orbitals(file, sections.at("mo"));
  const bool unrestricted = std::ranges::any_of(listed, &MoldenOrbital::beta);
  const std::vector<Orbital> orbitals = read_orbitals(file, listed, bases[0].size());
  if (orbitals.empty()) file.fail(sections.at("mo")[0].first, "no orbital is occupied");

  StoredOrbitals result{file.name(), bases[0], {}, {}, has_only_alpha(listed)};
  double least = orthonormal_enough;
  for (const Basis& basis : bases) {
    const Matrix overlap = gaussian_moments(basis, basis, 0)[0];
    for (const Habit habit : {Habit::standard, Habit::flipped, Habit::shared_norm, Habit::large_cartesian,
                              Habit::bare_cartesian}) {
      Matrix coefficients = our_coefficients(basis, orbitals, habit);
      const double error = orthonormality_error(overlap, coefficients, orbitals);
      if (error > least / 2) continue;
      least = error;
      result.basis = basis;
      result.coefficients = std::move(coefficients);
    }
  }
  if (result.coefficients.size() == 0) {
    throw InputError(fmt::format(
        "{}: the orbitals are not orthonormal in the file's own basis; it may be cut off", file.name()));
  }
  result.occupations.fill(Vector::Zero(count_of(orbitals)));
  for (int i = 0; i < count_of(orbitals); ++i) {
    const double own = std::min(orbitals[i].occupation, 1.0);
    result.occupations.at(static_cast<int>(orbitals[i].beta))[i] = own;
    if (!unrestricted) result.occupations[1][i] = orbitals[i].occupation - own;
  }
  return result;
}

StoredOrbitals read_molden(const std::string& path) {
  return parse_molden(TextFile(path, read_bytes(path, limits::text_bytes)));
}

}  // namespace orthofit::inline io
