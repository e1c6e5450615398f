// What a basis file holds, whatever its format.
#pragma once

#include <map>
#include <set>

#include "io/text.hpp"
#include "orthofit/io/basis_library.hpp"

namespace orthofit::inline io {

struct ElementBasis {
  std::vector<Shell> shells;
  Pseudopotential pseudopotential;
  /// Why this entry cannot be used. Widely shipped files have damaged entries, which matter only if needed.
  std::string fault;
  /// The file beside this one that holds the pseudopotential, if the element has one.
  std::string pseudopotential_file = {};
  /// Whether the file has spin-orbit terms for the element, which are left out.
  bool spin_orbit = false;
};

/// The key of an entry whose file does not say which element it is for.
inline constexpr int unnamed_element = 0;

using BasisFile = std::map<int, ElementBasis>;

/// Tells the format from the content.
BasisFile parse_basis(const TextFile& file);

BasisFile parse_gaussian94(const TextFile& file);
BasisFile parse_nwchem(const TextFile& file);
BasisFile parse_turbomole(const TextFile& file);
/// Reads the format of ORCA too.
BasisFile parse_gamess(const TextFile& file);
BasisFile parse_bse_json(const TextFile& file);
bool is_adf(const TextFile& file);
BasisFile parse_adf(const TextFile& file);

/// As `load_basis`, and adds to `notes` what it leaves out of the files.
Basis load_noted_basis(const std::string& name_or_path, const Molecule& molecule, const BasisOptions& options,
                       std::set<std::string>& notes);

/// Whether a bundled basis has functions for every atom.
bool bundled_basis_covers(const std::string& name, const Molecule& molecule);

/// The words of the lines that are not empty once comments are cut off.
class WordLines {
 public:
  explicit WordLines(const TextFile& file) : file_(file) { advance(); }

  void advance();
  [[nodiscard]] bool done() const { return words_.empty(); }
  [[nodiscard]] const Words& words() const { return words_; }
  /// In lower case; empty if the line is shorter.
  [[nodiscard]] std::string keyword(std::size_t position) const;
  [[nodiscard]] bool numeric() const { return !done() && parse_number(words_[0]); }
  /// The whole line as numbers, or an error that says what was expected.
  [[nodiscard]] std::vector<double> numbers(std::string_view what) const;
  [[nodiscard]] int index() const { return index_; }
  [[noreturn]] void expected(std::string_view what) const { file_.expected(index_, what); }

 private:
  const TextFile& file_;
  int index_ = -1;
  Words words_;
};

/// Whether this line can only be from a file of GAMESS-US or ORCA.
bool opens_gamess(WordLines lines);

/// Adds the shells or the pseudopotential that start at that line. Either may come only once for an element.
void merge_entry(ElementBasis& target, const ElementBasis& entry, const TextFile& file, int line);

/// Adds a shell for each column of coefficients. A row is an exponent, then its coefficients. `momenta` has
/// the l of every column, or one l for all. Returns what is wrong with the numbers, or nothing.
std::string add_shells(ElementBasis& element, const std::vector<int>& momenta,
                       const std::vector<std::vector<double>>& rows, bool spherical);

/// The angular momenta of a shell label in lower case, such as "d" or "sp"; empty if it is none.
std::vector<int> label_momenta(std::string_view label);

/// Where a format puts the numbers of a pseudopotential's term.
struct TermColumns {
  std::size_t power;
  std::size_t exponent;
  std::size_t coefficient;
  std::string_view description;
};

inline constexpr TermColumns power_first{0, 1, 2, "a power of r, a positive exponent and a coefficient"};
inline constexpr TermColumns coefficient_first{1, 2, 0,
                                               "a coefficient, a power of r and a positive exponent"};

/// Such a block would join the scalar potential if it were read.
inline constexpr std::string_view repeated_channel =
    "a second block for one angular momentum of the pseudopotential; remove it if it holds spin-orbit terms";

/// Reads one row, and advances.
Pseudopotential::Term read_term(WordLines& lines, int l, const TermColumns& columns = power_first);

}  // namespace orthofit::inline io
