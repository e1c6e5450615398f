#include "io/geometry/molden_atoms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/geometry/formats.hpp"
#include "orbitals/elements.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// Natural orbitals may go a little beyond their bounds.
constexpr double occupation_slack = 0.1;

/// `beta` is the spin of the orbitals that name none.
std::vector<MoldenOrbital> orbitals_in(const TextFile& file, LineRange section, bool beta) {
  std::vector<MoldenOrbital> orbitals;
  bool in_heading = false;
  for (int i = section.first + 1; i < section.end; ++i) {
    if (trim(file.line(i)).empty()) continue;
    const bool heading = file.line(i).find('=') != std::string_view::npos;
    if (heading && !in_heading) orbitals.push_back({.beta = beta});
    if (orbitals.empty()) file.expected(i, "the energy, spin and occupation of an orbital");
    in_heading = heading;
    MoldenOrbital& orbital = orbitals.back();
    orbital.coefficients = {heading ? i + 1 : orbital.coefficients.first, i + 1};
    const Words words = heading ? split(file.line(i), " \t=") : Words();
    if (words.empty()) continue;
    const std::string key = lowercase(words[0]);
    if (key == "spin") orbital.beta = lowercase(words.back()) == "beta";
    if (!key.starts_with("occup")) continue;
    orbital.occupation = parse_number(words.back()).value_or(HUGE_VAL);
    if (std::abs(orbital.occupation - 1) > 1 + occupation_slack)
      file.expected(i, "an occupation from 0 to 2");
  }
  return orbitals;
}

bool has_one_spin(const std::vector<MoldenOrbital>& orbitals, bool beta) {
  return std::ranges::all_of(orbitals, [&](const MoldenOrbital& orbital) {
    return orbital.beta == beta && orbital.occupation < 1 + occupation_slack;
  });
}

/// Takes the cores off the charges. [core] has "ATOM : CORE", [Pseudo] "NAME ATOM CHARGE" and [Nval] "ELEMENT
/// CHARGE".
void subtract_cores(const TextFile& file, const MoldenSections& sections, std::vector<MoldenAtom>& atoms) {
  for (const std::string name : {"core", "pseudo", "nval"}) {
    const LineRange section = sections.contains(name) ? sections.at(name)[0] : LineRange();
    for (int i = section.first + 1; i < section.end; ++i) {
      const Words words = split(file.line(i), " \t:");
      const std::optional<int> value = words.size() < 2 ? std::nullopt : parse_whole(words.back());
      if (!value) continue;
      const std::string_view which = words[words.size() - 2];
      const int number = parse_integer(which).value_or(0);
      const int element = find_element(which);
      for (int a = 0; a < std::ssize(atoms); ++a) {
        if (a + 1 == number || (element > 0 && element == atoms[a].atom.element))
          atoms[a].charge = name == "core" ? atoms[a].atom.element - *value : *value;
      }
    }
  }
}

/// The format has no place for the charge, but the occupations tell it unless electrons are left out.
void read_molden_state(const TextFile& file, const MoldenSections& sections,
                       const std::vector<MoldenAtom>& atoms, Geometry& geometry) {
  const std::vector<MoldenOrbital> orbitals = molden_orbitals(file, sections.at("mo"));
  double nuclei = 0;
  for (const MoldenAtom& row : atoms) nuclei += row.atom.ghost || row.atom.element == 0 ? 0 : row.charge;
  const bool unrestricted = std::ranges::any_of(orbitals, &MoldenOrbital::beta);
  double electrons = 0;
  double unpaired = 0;
  bool whole = true;
  for (const MoldenOrbital& orbital : orbitals) {
    electrons += orbital.occupation;
    whole = whole && std::abs(orbital.occupation - std::round(orbital.occupation)) < 1e-3;
    unpaired += unrestricted ? (orbital.beta ? -1 : 1) * orbital.occupation
                             : std::min(orbital.occupation, 2 - orbital.occupation);
  }
  const bool halved = has_only_alpha(orbitals) && std::abs(nuclei - electrons) > 0.02;
  const double charge = nuclei - (halved ? 2 : 1) * electrons;
  // From two electrons on, those that are missing may be cores that the file does not declare.
  const bool cores_known =
      nuclei != neutral_electrons(geometry.molecule) ||
      std::ranges::all_of(geometry.molecule, [](const Atom& atom) { return atom.element <= 2; });
  // One electron on two protons is more likely an ion than half of a pair.
  const bool settled = halved ? std::abs(charge) < 0.02 && electrons > 1.5
                              : std::abs(charge - std::round(charge)) < 0.02 && charge > -4.5 &&
                                    charge < (cores_known ? 4.5 : 1.5);
  if (!settled) {
    geometry.charge_fault = file.at(
        sections.at("mo")[0].first,
        fmt::format(
            "the occupations add up to {:g} beside {:g} nuclear charges, which leaves the charge open",
            electrons, nuclei));
    return;
  }
  geometry.charge = static_cast<int>(std::lround(charge));
  if (!halved && (whole || unrestricted))
    geometry.multiplicity = static_cast<int>(std::lround(std::abs(unpaired))) + 1;
  if (halved)
    geometry.notes.emplace_back(
        "the orbitals have one electron each, and are taken for those of the neutral closed shell");
  if (!whole && !unrestricted)
    geometry.notes.emplace_back("the fractional occupations do not tell the multiplicity");
}

}  // namespace

MoldenSections molden_sections(const TextFile& file) {
  MoldenSections sections;
  LineRange* open = nullptr;
  for (int i = 0; i < file.size(); ++i) {
    const std::string_view line = trim(file.line(i));
    if (!line.starts_with('[')) continue;
    if (open != nullptr) open->end = i;
    open = &sections[lowercase(line.substr(1, line.find(']') - 1))].emplace_back(LineRange{i, file.size()});
  }
  return sections;
}

std::vector<MoldenAtom> molden_atoms(const TextFile& file, LineRange section) {
  std::vector<MoldenAtom> atoms;
  for (int i = section.first + 1; i < section.end; ++i) {
    const RowFields fields = fields_of(file.line(i));
    if (fields.empty()) continue;
    const bool named = fields.size() < 6 || parse_atom_label(fields[0]) ||
                       (is_dummy_label(fields[0]) && !parse_atom_label(fields[2]));
    const std::optional<Atom> atom = parse_centre(fields, named ? 0 : 2, 3);
    if (!atom) file.expected(i, "an element, its number, its charge and three coordinates");
    atoms.push_back({i, fields[0], *atom, parse_number(fields[2]).value_or(atom->element)});
  }
  return atoms;
}

FileUnit molden_unit(const TextFile& file, LineRange section) {
  return lowercase(file.line(section.first)).find("ang") != std::string::npos ? angstrom_unit : bohr_unit;
}

std::vector<MoldenOrbital> molden_orbitals(const TextFile& file, const std::vector<LineRange>& sections) {
  std::vector<MoldenOrbital> orbitals = orbitals_in(file, sections[0], false);
  const bool beta = !orbitals.empty() && orbitals[0].beta;
  for (std::size_t s = 1; s < sections.size() && has_one_spin(orbitals, beta); ++s) {
    for (const MoldenOrbital& orbital : orbitals_in(file, sections[s], !beta)) {
      if (orbital.beta != beta) orbitals.push_back(orbital);
    }
  }
  return orbitals;
}

bool has_only_alpha(const std::vector<MoldenOrbital>& orbitals) { return has_one_spin(orbitals, false); }

bool is_molden(const TextFile& file) {
  const MoldenSections sections = molden_sections(file);
  return sections.contains("molden format") || (sections.contains("atoms") && sections.contains("gto"));
}

Geometry parse_molden_geometry(const TextFile& file, const GeometryRequest& request) {
  choose_frame(file, {{0, file.size()}}, request);
  const MoldenSections sections = molden_sections(file);
  if (!sections.contains("atoms")) file.fail(0, "this Molden file has no [Atoms] section");
  if (sections.contains("cell")) refuse_feature(file, sections.at("cell")[0].first, "a periodic cell");
  const LineRange section = sections.at("atoms")[0];
  Geometry geometry;
  geometry.unit = molden_unit(file, section);
  if (trim(file.line(section.first)).ends_with(']') && !request.forces_unit)
    file.fail(section.first, "this heading names no unit; give --units");
  std::vector<MoldenAtom> atoms = molden_atoms(file, section);
  const bool has_charges = std::ranges::any_of(atoms, [](const MoldenAtom& row) { return row.charge != 0; });
  for (MoldenAtom& row : atoms) {
    if (row.atom.element == 0 && row.charge != 0) refuse_feature(file, row.line, "a point charge");
    if (row.charge > row.atom.element || row.charge < 0)
      file.fail(row.line, "the name of this atom contradicts its atomic number");
    if (!has_charges) row.charge = row.atom.element;
    row.atom.ghost = row.atom.ghost || row.charge == 0;
    add_centre(geometry, file, row.line, row.label, row.atom);
  }
  if (sections.contains("geometries"))
    geometry.notes.emplace_back("the atoms are those of [Atoms], not of [GEOMETRIES]");
  subtract_cores(file, sections, atoms);
  if (sections.contains("mo")) read_molden_state(file, sections, atoms, geometry);
  return geometry;
}

}  // namespace orthofit::inline io
