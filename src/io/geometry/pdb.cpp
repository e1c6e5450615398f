// PDB files, by the fixed columns of their ATOM and HETATM records.
#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "io/geometry/formats.hpp"
#include "orbitals/contacts.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

bool is_atom_record(std::string_view line) {
  return line.starts_with("ATOM  ") || line.starts_with("HETATM");
}

/// PDBQT has one before the element. PQR has one of four decimals in place of the occupancy.
bool has_partial_charge(std::string_view line) {
  return in_columns(line, 70, 6).find('.') != std::string_view::npos ||
         (line.size() > 63 && line[57] == '.' && is_digit(line[61]) && line[62] == ' ');
}

/// MODEL, ENDMDL or END stands between two.
std::vector<LineRange> pdb_models(const TextFile& file) {
  std::vector<LineRange> models;
  bool open = false;
  for (int i = 0; i < file.size(); ++i) {
    const std::string_view line = file.line(i);
    if (line.starts_with("MODEL") || is_among(first_word(line), {"end", "endmdl"})) open = false;
    if (!is_atom_record(line)) continue;
    if (!open) models.push_back({i, i});
    open = true;
    models.back().end = i + 1;
  }
  return models;
}

/// Without columns 77 and 78, the symbol ends in the second column of the name: " CA " is a carbon, and "CA "
/// calcium. Not every program keeps to that.
std::string pdb_symbol(const TextFile& file, int index) {
  const std::string_view line = file.line(index);
  if (const std::string_view symbol = in_columns(line, 76, 2); !symbol.empty() && !is_digit(symbol.back()))
    return std::string(symbol);
  const std::string_view name = in_columns(line, 12, 4);
  if (is_dummy_label(name)) return std::string(name);
  const bool ion = name == in_columns(line, 17, 4) && name.size() > 1;
  if (ion && find_element(name) > 0) return std::string(name);
  const int at = is_letter(line[12]) ? 12 : 13;
  std::string one(1, line[at]);
  std::string two(line.substr(at, 2));
  if (!ion) {
    if (at == 12 && name.size() == 4 && one == "H") return "H";
    if (find_element(two) == 0) return one;
    const bool organic = one.find_first_of("HCNOSP") == 0;
    const bool spelled = two[1] >= 'a' || two == "CL";
    if (spelled || (at == 12 && !organic)) return two;
    if (at == 13 && organic) return one;
  }
  file.fail(index, fmt::format("the name {} leaves the element open; write that in columns 77 and 78",
                               in_quotes(name)));
}

/// As "2+" or "1-", or with the sign first.
int pdb_charge(const TextFile& file, int index) {
  // The oldest files have their line numbers here.
  if (const std::string_view symbol = in_columns(file.line(index), 76, 2);
      !symbol.empty() && is_digit(symbol.back()))
    return 0;
  std::string text(in_columns(file.line(index), 78, 2));
  if (text.empty() || text == "0") return 0;
  if (text.size() == 1 && !is_digit(text[0])) text += '1';
  if (is_digit(text[0])) std::ranges::reverse(text);
  const std::optional<int> charge = parse_integer(text);
  if (!charge || is_digit(text[0])) file.expected(index, "a charge such as 1- in columns 79 and 80");
  return *charge;
}

/// Whether a neutral C, N or O has the neighbours of one whose hydrogens are left out. Next to a metal that
/// cannot be told.
bool lacks_hydrogens(const Molecule& molecule, int a) {
  const int element = molecule[a].element;
  if (element < 6 || element > 8) return false;
  std::vector<Point> bonds;
  double ratio = 0;
  int partner = 0;
  for (int b = 0; b < count_of(molecule); ++b) {
    const double radius = covalent_radius(molecule[b].element);
    const double share = distance(molecule[a], molecule[b]) / (covalent_radius(element) + radius);
    if (b == a || share > 1.25) continue;
    if (radius > 1.25 / angstrom_per_bohr && molecule[b].element != 53) return false;
    bonds.emplace_back((position_of(molecule[b]) - position_of(molecule[a])).normalized());
    ratio = share;
    partner = molecule[b].element;
  }
  const auto angle = [&](int i, int j) {
    return std::acos(std::clamp(bonds[i].dot(bonds[j]), -1.0, 1.0)) * 180 / std::numbers::pi;
  };
  if (bonds.empty()) return true;
  if (bonds.size() == 1) {
    // The bond must be a short one, as in CO, a nitrile or a carbonyl group. Peroxides pass.
    constexpr std::array longest{0.83, 0.88, 0.97};
    if (element == 6 && partner > 8) return ratio > 0.88;
    return partner >= 6 && partner <= (element == 8 ? 6 : 8) && ratio > longest.at(element - 6);
  }
  if (element != 6) return false;
  if (bonds.size() == 2) return angle(0, 1) < 150;
  return bonds.size() == 3 && angle(0, 1) + angle(0, 2) + angle(1, 2) < 342;
}

void check_hydrogens(const TextFile& file, Geometry& geometry, const GeometryRequest& request) {
  const Molecule molecule = in_bohr(geometry.molecule, unit_of(geometry, request));
  for (int a = 0; a < count_of(molecule); ++a) {
    if (pdb_charge(file, geometry.lines[a]) == 0 && lacks_hydrogens(molecule, a))
      file.fail(geometry.lines[a],
                "by its neighbours this atom lacks hydrogens; add them, or give the molecule as XYZ if it is "
                "meant so");
  }
  if (std::ranges::none_of(molecule, [](const Atom& atom) { return atom.element == 1; }))
    geometry.warnings.emplace_back("the file has no hydrogens, which PDB files often leave out");
}

}  // namespace

bool is_pdb(const TextFile& file) {
  for (int i = 0; i < file.size(); ++i) {
    const std::string_view line = file.line(i);
    // PDBx, which is CIF, has the same words without the columns.
    if (line.starts_with("_atom_site")) return false;
    if (is_atom_record(line) && line.size() > 46 && parse_number(in_columns(line, 30, 8))) return true;
  }
  return false;
}

Geometry parse_pdb(const TextFile& file, const GeometryRequest& request) {
  const LineRange model = choose_frame(file, pdb_models(file), request);
  Geometry geometry;
  geometry.unit = angstrom_unit;
  char location = ' ';
  for (int i = model.first; i < model.end; ++i) {
    const std::string_view line = file.line(i);
    if (!is_atom_record(line)) continue;
    if (line.size() < 54 || line[34] != '.' || line[42] != '.' || line[50] != '.')
      file.expected(i, "three coordinates in columns 31 to 54");
    if (has_partial_charge(line))
      file.fail(
          i, "this is a row of PDBQT or PQR, which orthofit does not read; convert the file to PDB or XYZ");
    if (line[16] != ' ' && location != ' ' && line[16] != location)
      file.fail(i, "this atom has an alternative location; keep one location of each atom");
    if (line[16] != ' ') location = line[16];
    const std::string symbol = pdb_symbol(file, i);
    if (!parse_centre_label(symbol)) file.fail(i, fmt::format("unknown element {}", in_quotes(symbol)));
    const std::optional<Atom> atom =
        parse_centre({symbol, std::string(in_columns(line, 30, 8)), std::string(in_columns(line, 38, 8)),
                      std::string(in_columns(line, 46, 8))});
    if (!atom) file.expected(i, "three coordinates in columns 31 to 54");
    add_centre(geometry, file, i, symbol, *atom);
    if (const int charge = pdb_charge(file, i)) geometry.charge = geometry.charge.value_or(0) + charge;
  }
  for (int i = model.first; i >= 0; --i) {
    // A cube of 1 angstrom stands for no cell.
    if (!file.line(i).starts_with("CRYST1")) continue;
    if (parse_number(in_columns(file.line(i), 6, 9)).value_or(0) > 1)
      geometry.notes.push_back(
          fmt::format("the cell on line {} is ignored, and the atoms are taken as one molecule", i + 1));
    break;
  }
  check_hydrogens(file, geometry, request);
  if (!geometry.charge && neutral_electrons(geometry.molecule) % 2 != 0)
    geometry.notes.emplace_back(
        "the file states no charges, and the neutral molecule has an odd number of electrons");
  return geometry;
}

}  // namespace orthofit::inline io
