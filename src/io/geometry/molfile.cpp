// MDL's MOL files in versions 2000 and 3000, and SDF files of several. Their bonds tell whether hydrogens are
// left out, and whether the coordinates are those of a drawing.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/geometry/formats.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// What the file says of an atom beside its place.
struct Bonding {
  int charge = 0;
  int radical = 0;   ///< 1, 2 or 3 for a singlet, doublet or triplet.
  int valence = -1;  ///< If the file fixes it.
  int halves = 0;    ///< Twice the sum of the bond orders.
  bool aromatic = false;
  std::vector<int> neighbours = {};
};

/// The hydrogens that the format implies on an atom of the non-metals.
int implied_hydrogens(int element, const Bonding& atom) {
  const int bonds = atom.halves / 2;
  if (atom.valence >= 0) return atom.valence - bonds;
  static const std::map<int, int> outer_electrons{{5, 3},  {6, 4},  {7, 5},  {8, 6},  {9, 7},
                                                  {14, 4}, {15, 5}, {16, 6}, {17, 7}, {32, 4},
                                                  {33, 5}, {34, 6}, {35, 7}, {52, 6}, {53, 7}};
  if (!outer_electrons.contains(element)) return 0;
  const int electrons = outer_electrons.at(element) - atom.charge;
  const int used = bonds + (atom.radical == 0 ? 0 : atom.radical == 2 ? 1 : 2);
  int valence = std::min(electrons, 8 - electrons);
  while (element > 10 && !atom.aromatic && valence < used && valence + 2 <= electrons) valence += 2;
  return valence - used;
}

class MolfileReader {
 public:
  MolfileReader(const TextFile& file, LineRange record) : file_(file), record_(record) {}

  Geometry read() {
    geometry_.unit = angstrom_unit;
    if (lowercase(file_.line(record_.first + 3)).find("v3000") != std::string::npos) {
      read_v3000();
    } else {
      read_v2000();
    }
    check_depth();
    int charge = 0;
    int unpaired = 0;
    int centres = 0;
    for (int a = 0; a < count_of(atoms_); ++a) {
      if (const int missing = implied_hydrogens(geometry_.molecule[a].element, atoms_[a]); missing > 0)
        file_.fail(
            geometry_.lines[a],
            fmt::format(
                "by its bonds this atom has {} implicit hydrogen{}; add the hydrogens, or mark a radical",
                missing, missing > 1 ? "s" : ""));
      charge += atoms_[a].charge;
      unpaired += std::max(atoms_[a].radical - 1, 0);
      centres += static_cast<int>(atoms_[a].radical > 1);
    }
    geometry_.charge = charge;
    if (centres > 0) geometry_.multiplicity = unpaired + 1;
    if (centres > 1)
      geometry_.notes.push_back(
          fmt::format("the spins of the {} radical centres are taken as parallel", centres));
    return std::move(geometry_);
  }

 private:
  [[nodiscard]] int small_number(int line, std::string_view word, int least, int most,
                                 std::string_view what) const {
    const int value = parse_integer(word).value_or(least - 1);
    if (line >= record_.end || value < least || value > most) file_.expected(line, what);
    return value;
  }

  /// The fields are a symbol and three coordinates.
  void add_atom(int line, const RowFields& fields) {
    const std::optional<Atom> atom = parse_centre(fields);
    if (fields.size() >= 4 && find_element(fields[0]) == 0 && !is_among(fields[0], {"D", "T"}) &&
        parse_number(fields[1]))
      file_.fail(line, fmt::format("{} is no element; groups and queries must be written out as atoms",
                                   in_quotes(fields[0])));
    if (!atom || line >= record_.end) file_.expected(line, "an atom with three coordinates");
    add_centre(geometry_, file_, line, fields[0], *atom);
    atoms_.emplace_back();
  }

  /// Types 4, 9 and 10 are aromatic, dative and hydrogen bonds.
  void add_bond(int line, int a, int b, std::string_view type_word) {
    const int type = small_number(line, type_word, 0, 10, "a bond");
    if (type > 4 && type < 8) file_.fail(line, "this bond is a query, which leaves the hydrogens open");
    if (type == 0 || type > 4) return;
    for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
      atoms_[from].halves += type == 4 ? 3 : 2 * type;
      atoms_[from].aromatic = atoms_[from].aromatic || type == 4;
      atoms_[from].neighbours.push_back(to);
    }
  }

  void read_v2000() {
    int i = record_.first + 3;
    const int atoms =
        small_number(i, in_columns(file_.line(i), 0, 3), 0, 999, "the numbers of atoms and bonds");
    const int bonds =
        small_number(i, in_columns(file_.line(i), 3, 3), 0, 999, "the numbers of atoms and bonds");
    for (int a = 0; a < atoms; ++a) read_v2000_atom(++i);
    for (int b = 0; b < bonds; ++b) {
      const std::string_view line = file_.line(++i);
      add_bond(i, small_number(i, in_columns(line, 0, 3), 1, atoms, "a bond") - 1,
               small_number(i, in_columns(line, 3, 3), 1, atoms, "a bond") - 1, in_columns(line, 6, 3));
    }
    bool listed = false;
    for (++i; i < record_.end; ++i) {
      const Words words = split(file_.line(i));
      if (file_.line(i).starts_with("A  ")) file_.fail(i, "an alias stands for atoms that the file lacks");
      if (words.size() < 2 || words[0] != "M") continue;
      if (words[1] == "END") return;
      if (words[1] == "STY" && std::ranges::count(words, "SRU") > 0) refuse_feature(file_, i, "a polymer");
      if (words[1] != "CHG" && words[1] != "RAD") continue;
      // The first such line voids all that the rows of the atoms say of both.
      for (int a = 0; a < atoms && !listed; ++a) atoms_[a].charge = atoms_[a].radical = 0;
      listed = true;
      read_v2000_list(i, words);
    }
    geometry_.warnings.emplace_back("there is no M  END, so lines with charges may have been cut off");
  }

  void read_v2000_atom(int i) {
    const std::string_view line = file_.line(i);
    Words words{in_columns(line, 0, 10), in_columns(line, 10, 10), in_columns(line, 20, 10)};
    const bool aligned =
        line.size() > 31 && line[30] == ' ' &&
        std::ranges::all_of(words, [](std::string_view w) { return parse_number(w).has_value(); });
    if (!aligned) words.clear();
    for (const std::string_view word : split(line.substr(aligned ? 30 : 0))) words.push_back(word);
    if (words.size() < 4) file_.expected(i, "three coordinates and an element");
    add_atom(i, {std::string(words[3]), std::string(words[0]), std::string(words[1]), std::string(words[2])});
    const int code =
        words.size() > 5 ? small_number(i, words[5], 0, 7, "a code from 0 to 7 for the charge") : 0;
    atoms_.back().charge = code == 0 ? 0 : 4 - code;
    atoms_.back().radical = code == 4 ? 2 : 0;
    const int valence = aligned ? parse_integer(in_columns(line, 48, 3)).value_or(0) : 0;
    if (valence > 0) atoms_.back().valence = valence % 15;
  }

  void read_v2000_list(int i, const Words& words) {
    constexpr std::string_view what = "a count, and so many pairs of an atom and a value";
    if (words.size() < 3 || count_of(words) != 3 + 2 * small_number(i, words[2], 0, 999, what))
      file_.expected(i, what);
    for (std::size_t k = 3; k < words.size(); k += 2) {
      Bonding& atom = atoms_[small_number(i, words[k], 1, count_of(atoms_), what) - 1];
      if (words[1] == "CHG") atom.charge = small_number(i, words[k + 1], -15, 15, what);
      if (words[1] == "RAD") atom.radical = small_number(i, words[k + 1], 0, 3, what);
    }
  }

  void read_v3000() {
    std::string part;
    std::map<std::string, int> numbers;
    int announced = -1;
    for (int i = record_.first + 4; i < record_.end && file_.line(i).starts_with("M  V30"); ++i) {
      const int line = i;
      std::string text(file_.line(i).substr(6));
      while (text.ends_with('-') && file_.line(i + 1).starts_with("M  V30 ")) {
        text.pop_back();
        text += file_.line(++i).substr(7);
      }
      const Words words = split(text);
      if (words.size() < 2) continue;
      if (words[0] == "COUNTS") {
        announced = parse_integer(words[1]).value_or(-1);
      } else if (words[0] == "BEGIN" || words[0] == "END") {
        if (words[0] == "END" && words[1] == "CTAB" && announced == count_of(atoms_)) return;
        part = words[0] == "BEGIN" ? words[1] : "";
      } else if (part == "ATOM") {
        numbers[std::string(words[0])] = count_of(atoms_);
        read_v3000_atom(line, words);
      } else if (part == "BOND") {
        if (words.size() < 4 || !numbers.contains(std::string(words[2])) ||
            !numbers.contains(std::string(words[3])))
          file_.expected(line, "a bond between two of the atoms");
        add_bond(line, numbers[std::string(words[2])], numbers[std::string(words[3])], words[1]);
      } else if (part == "SGROUP" && words[1] == "SRU") {
        refuse_feature(file_, line, "a polymer");
      }
    }
    file_.fail(record_.first + 3,
               "this table lacks its END CTAB, or has other atoms than its COUNTS announce");
  }

  void read_v3000_atom(int line, const Words& words) {
    add_atom(line, {words.begin() + 1, words.end()});
    for (const std::string_view word : words) {
      Bonding& atom = atoms_.back();
      if (word.starts_with("CHG=")) atom.charge = small_number(line, word.substr(4), -15, 15, "a charge");
      if (word.starts_with("RAD="))
        atom.radical = small_number(line, word.substr(4), 0, 3, "RAD from 0 to 3");
      if (word.starts_with("VAL=") && word != "VAL=0")
        atom.valence = std::max(small_number(line, word.substr(4), -1, 14, "a valence"), 0);
    }
  }

  /// A planar molecule may well lie at z = 0. A drawing shows in the header, in a flat carbon with four
  /// neighbours, or in bonds to hydrogen of the wrong length.
  void check_depth() const {
    const Molecule& molecule = geometry_.molecule;
    if (molecule.size() < 2 ||
        std::ranges::any_of(molecule, [](const Atom& a) { return std::abs(a.position[2]) > 1e-3; }))
      return;
    bool drawn = in_columns(file_.line(record_.first + 1), 20, 2) == "2D";
    for (int a = 0; a < count_of(molecule); ++a) {
      const int element = molecule[a].element;
      drawn = drawn || (element == 6 && atoms_[a].neighbours.size() == 4);
      for (const int b : atoms_[a].neighbours) {
        const double length = distance(molecule[a], molecule[b]);
        drawn = drawn || (element >= 6 && element <= 9 && molecule[b].element == 1 &&
                          (length < 0.85 || length > 1.25));
      }
    }
    if (drawn)
      file_.fail(record_.first + 1,
                 "this is a flat drawing of the molecule; give coordinates in three dimensions");
  }

  const TextFile& file_;
  LineRange record_;
  Geometry geometry_;
  std::vector<Bonding> atoms_;
};

}  // namespace

bool is_molfile(const TextFile& file) {
  const Words counts = split(file.line(3));
  if (counts.size() < 2 || !parse_integer(counts[0])) return false;
  const std::string version = lowercase(counts.back());
  if (version.ends_with("v2000") || version.ends_with("v3000")) return true;
  // Older files name no version.
  const RowFields row = fields_of(file.line(4));
  return std::ranges::all_of(counts, [](std::string_view word) { return parse_integer(word).has_value(); }) &&
         row.size() > 4 && parse_centre(row, 3, 0) && is_letter(row[3][0]);
}

Geometry parse_molfile(const TextFile& file, const GeometryRequest& request) {
  return MolfileReader(file, choose_frame(file, parts_between(file, "$$$$"), request)).read();
}

}  // namespace orthofit::inline io
