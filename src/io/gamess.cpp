// Basis files of GAMESS-US and ORCA, which share their shells and differ in their pseudopotentials.
//
//   $DATA                $ECP                        NewECP I
//   HYDROGEN             I-ECP GEN 28 3                N_core 28
//   S  1                 1 ----- f-ul -----            lmax f
//   1  0.12  1.0           -21.8  2  19.5              s 1
//   $END                 ...                           1  40.0  49.9  2
//                        $END                        ... end
//
// ORCA's input opens the shells with "NewGTO H" instead, or "NewAuxJGTO H" and the like, and closes them with
// "end".
#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"

namespace orthofit::inline io {
namespace {

/// These formats count h, i, j, k where others skip j.
std::vector<int> momenta_of(const std::string& label, std::size_t coefficients) {
  if (label == "l" && coefficients == 2) return {0, 1};
  if (label.size() == 1 && label[0] >= 'j' && label[0] <= 'm') return {7 + label[0] - 'j'};
  return label_momenta(label);
}

bool opens_shell(const WordLines& lines) {
  return lines.words().size() == 2 && !momenta_of(lines.keyword(0), 1).empty() &&
         parse_integer(lines.keyword(1)).value_or(0) > 0;
}

bool opens_orca_entry(const std::string& word) {
  static const std::set<std::string> words{"newgto",      "newauxgto",  "newauxjgto",
                                           "newauxjkgto", "newauxcgto", "newecp"};
  return words.contains(word);
}

int element_named(std::string_view word) {
  const int named = find_element_name(word);
  return named > 0 ? named : find_element(word);
}

class GamessParser {
 public:
  explicit GamessParser(const TextFile& file) : file_(file), lines_(file) {}

  BasisFile parse() {
    bool open = false;
    while (!lines_.done()) {
      const std::string first = lines_.keyword(0);
      if (first == "$data" || first == "$ecp" || first == "%basis" || first == "$end" || at_end()) {
        open = first != "$end" && !at_end();
        lines_.advance();
      } else if (lines_.keyword(1) == "none") {
        lines_.advance();
      } else {
        read_entry();
      }
    }
    if (open) lines_.expected("$END or end");
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool at_end() const { return lines_.keyword(0) == "end" || lines_.keyword(0) == "end;"; }

  void read_entry() {
    const int start = lines_.index();
    const std::string first = lines_.keyword(0);
    const bool orca = opens_orca_entry(first);
    const bool general = lines_.keyword(1) == "gen";
    const int element = element_named(orca ? lines_.keyword(1) : first.substr(0, first.find_first_of("-_")));
    if (element == 0 || (!general && lines_.words().size() != (orca ? 2 : 1)))
      lines_.expected("the name of an element, a shell or a pseudopotential");
    ElementBasis entry;
    if (general) {
      read_gamess_pseudopotential(entry.pseudopotential);
    } else if (first == "newecp") {
      read_orca_pseudopotential(entry.pseudopotential);
    } else {
      for (lines_.advance(); opens_shell(lines_);) read_shell(entry);
    }
    if (orca && !at_end()) lines_.expected("end");
    if (orca) lines_.advance();
    merge_entry(result_[element], entry, file_, start);
  }

  void read_shell(ElementBasis& entry) {
    constexpr std::string_view what = "the number of the primitive, its exponent and its coefficients";
    const int start = lines_.index();
    const std::string label = lines_.keyword(0);
    const int count = parse_integer(lines_.keyword(1)).value_or(0);
    std::vector<std::vector<double>> rows;
    for (lines_.advance(); std::ssize(rows) < count; lines_.advance()) {
      const std::vector<double> row = lines_.numbers(what);
      if (row.size() < 3 || !parse_integer(lines_.words()[0])) lines_.expected(what);
      rows.emplace_back(row.begin() + 1, row.end());
    }
    const std::string fault = add_shells(entry, momenta_of(label, rows[0].size() - 1), rows, true);
    if (!fault.empty()) entry.fault = file_.at(start, fault);
  }

  /// The local part comes first, then s, p, ... Each opens with its number of terms and any title.
  void read_gamess_pseudopotential(Pseudopotential& potential) {
    potential.core_electrons = parse_integer(lines_.keyword(2)).value_or(-1);
    const int highest = parse_integer(lines_.keyword(3)).value_or(-1);
    if (potential.core_electrons < 0 || highest < 0)
      lines_.expected("a name, GEN, the number of core electrons and the highest l");
    lines_.advance();
    for (int l = -1; l < highest; ++l) {
      const int count = parse_integer(lines_.keyword(0)).value_or(-1);
      if (count < 0) lines_.expected("the number of terms");
      lines_.advance();
      for (int term = 0; term < count; ++term)
        potential.terms.push_back(read_term(lines_, l, coefficient_first));
    }
  }

  /// The part with the letter of lmax is the local one.
  void read_orca_pseudopotential(Pseudopotential& potential) {
    lines_.advance();
    potential.core_electrons = parse_integer(lines_.keyword(1)).value_or(-1);
    if (lines_.keyword(0) != "n_core" || potential.core_electrons < 0)
      lines_.expected("N_core and the number of core electrons");
    lines_.advance();
    const std::vector<int> highest = label_momenta(lines_.keyword(1));
    if (lines_.keyword(0) != "lmax" || highest.size() != 1) lines_.expected("lmax and a shell letter");
    std::set<int> channels;
    for (lines_.advance(); !at_end();) {
      const std::vector<int> l = label_momenta(lines_.keyword(0));
      const int count = parse_integer(lines_.keyword(1)).value_or(-1);
      if (l.size() != 1 || l[0] > highest[0] || count < 0)
        lines_.expected("a shell letter up to lmax and its number of terms, or end");
      if (!channels.insert(l[0]).second) file_.fail(lines_.index(), repeated_channel);
      lines_.advance();
      for (int term = 0; term < count; ++term)
        potential.terms.push_back(read_term(lines_, l == highest ? -1 : l[0], numbered));
    }
  }

  static constexpr TermColumns numbered{3, 1, 2,
                                        "a number, a positive exponent, a coefficient and a power of r"};

  const TextFile& file_;
  WordLines lines_;
  BasisFile result_;
};

}  // namespace

bool opens_gamess(WordLines lines) {
  const std::string first = lines.keyword(0);
  if (first == "$data" || first == "$ecp" || opens_orca_entry(first)) return true;
  if (lines.words().size() != 1 || find_element_name(first) == 0) return false;
  lines.advance();
  return opens_shell(lines);
}

BasisFile parse_gamess(const TextFile& file) { return GamessParser(file).parse(); }

}  // namespace orthofit::inline io
