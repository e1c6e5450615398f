// Gaussian94 basis files, and Psi4's variant with "spherical" or "cartesian" on the first line.
#include <algorithm>

#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"
#include "orthofit/support/error.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline io {
namespace {

class Gaussian94Parser {
 public:
  explicit Gaussian94Parser(const TextFile& file) : file_(file), lines_(file) {}

  BasisFile parse() {
    while (!lines_.done()) {
      const std::vector<int> elements = header();
      if (!elements.empty()) {
        read_entry(elements);
        continue;
      }
      // Between entries stand separators, options and titles. Numbers mean an entry without a header.
      if (lines_.numeric()) lines_.expected("an element and 0 before the first shell");
      if (lines_.keyword(0) == "cartesian" || lines_.keyword(0) == "spherical")
        spherical_ = lines_.keyword(0) == "spherical";
      lines_.advance();
    }
    return std::move(result_);
  }

 private:
  /// The elements that a line such as "C 0" or "-C -N 0" names.
  [[nodiscard]] std::vector<int> header() const {
    Words words = lines_.words();
    if (words.size() > 1 && words.back() != "0") return {};
    if (words.size() > 1) words.pop_back();
    std::vector<int> elements;
    for (const std::string_view word : words)
      elements.push_back(find_element(word.substr(word.starts_with('-') ? 1 : 0)));
    return std::count(elements.begin(), elements.end(), 0) > 0 ? std::vector<int>() : elements;
  }

  [[nodiscard]] bool at_end_of_entry() const {
    return lines_.done() || lines_.keyword(0) == "****" || (lines_.words().size() == 2 && !header().empty());
  }

  void read_entry(const std::vector<int>& elements) {
    const int start = lines_.index();
    ElementBasis entry;
    lines_.advance();
    try {
      if (lines_.words().size() == 3 && lines_.keyword(0).size() > 3 && parse_integer(lines_.words()[2])) {
        read_pseudopotential(entry.pseudopotential);
        if (lines_.numeric()) lines_.expected("the end of the pseudopotential");
      } else {
        has_j_ = false;
        while (!at_end_of_entry()) read_shell(entry);
      }
    } catch (const InputError& error) {
      entry.fault = error.what();
      while (!at_end_of_entry()) lines_.advance();
    }
    for (const int element : elements) merge_entry(result_[element], entry, file_, start);
  }

  /// Gaussian counts h, i, j, k, l where others skip j; and without j before it, L is another name for SP.
  std::vector<int> momenta(const std::string& label, std::size_t columns) {
    has_j_ = has_j_ || label == "j";
    if (has_j_ && label.size() == 1 && label[0] >= 'j' && label[0] <= 'm') return {7 + label[0] - 'j'};
    return label_momenta(label == "l" && columns == 3 ? "sp" : label);
  }

  void read_shell(ElementBasis& entry) {
    if (lines_.keyword(0) == "*") return lines_.advance();
    const int start = lines_.index();
    const std::string label = lines_.keyword(0);
    const int count = parse_integer(lines_.keyword(1)).value_or(0);
    const double scale = lines_.words().size() > 2 ? parse_number(lines_.words()[2]).value_or(-1) : 1;
    if (momenta(label, 2).empty() || count < 1 || scale < 0)
      lines_.expected("a shell: its letter, number of primitives and scale factor");
    std::vector<std::vector<double>> rows;
    for (lines_.advance(); count_of(rows) < count; lines_.advance()) {
      rows.push_back(lines_.numbers("an exponent and its coefficients"));
      if (scale > 0) rows.back()[0] *= scale * scale;
    }
    if (count == 1 && rows[0].size() == 1) rows[0].push_back(1);
    const std::string fault = add_shells(entry, momenta(label, rows[0].size()), rows, spherical_);
    if (!fault.empty()) file_.fail(start, fault);
  }

  /// The local part comes first, then s, p, ... Each has a title line, which may be anything.
  void read_pseudopotential(Pseudopotential& potential) {
    const int highest = parse_integer(lines_.keyword(1)).value_or(-1);
    potential.core_electrons = parse_integer(lines_.keyword(2)).value_or(-1);
    if (highest < 0 || highest > 10 || potential.core_electrons < 0)
      lines_.expected("a name, the highest l and the number of core electrons");
    lines_.advance();
    for (int l = -1; l < highest; ++l) {
      if (!lines_.numeric() || lines_.words().size() > 1) lines_.advance();
      const int count = lines_.words().size() == 1 ? parse_integer(lines_.words()[0]).value_or(-1) : -1;
      if (count < 0) lines_.expected("the number of terms");
      lines_.advance();
      for (int term = 0; term < count; ++term) potential.terms.push_back(read_term(lines_, l));
    }
  }

  const TextFile& file_;
  WordLines lines_;
  BasisFile result_;
  bool spherical_ = true;
  bool has_j_ = false;
};

}  // namespace

BasisFile parse_gaussian94(const TextFile& file) { return Gaussian94Parser(file).parse(); }

}  // namespace orthofit::inline io
