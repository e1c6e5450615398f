// NWChem basis files: BASIS and ECP blocks, or bare shells as PySCF ships them.
#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"

namespace orthofit {
namespace {

class Parser {
 public:
  explicit Parser(const TextFile& file) : file_(file), lines_(file) {}

  BasisFile parse() {
    while (!lines_.done()) {
      const std::string first = lines_.keyword(0);
      if (first == "basis") {
        open_basis();
      } else if (first == "ecp" || first == "end") {
        in_pseudopotential_ = first == "ecp";
        lines_.advance();
      } else {
        read_entry();
      }
    }
    return std::move(result_);
  }

 private:
  void open_basis() {
    in_pseudopotential_ = false;
    // A name is the quoted text after the keyword. Blocks of other names hold other sets, such as "cd basis".
    const Words parts = split(file_.line(lines_.index()), "\"");
    const std::string name(parts.size() > 1 ? parts[1] : "ao basis");
    if (!name_.empty() && name != name_)
      file_.fail(lines_.index(), "a second basis set starts here; give one set per file");
    name_ = name;
    spherical_ = true;
    for (std::size_t i = 1; i < lines_.words().size(); ++i)
      spherical_ = spherical_ && lines_.keyword(i) != "cartesian";
    lines_.advance();
  }

  void read_entry() {
    const int element = find_element(lines_.words()[0]);
    const std::string label = lines_.keyword(1);
    const std::vector<int> momenta = label_momenta(label);
    if (element > 0 && label == "nelec") {
      const int core = parse_integer(lines_.keyword(2)).value_or(-1);
      if (core < 0) lines_.expected("the number of core electrons");
      if (!result_[element].pseudopotential.terms.empty())
        file_.fail(lines_.index(), "a second pseudopotential for the same element");
      result_[element].pseudopotential.core_electrons = core;
      in_pseudopotential_ = true;
      return lines_.advance();
    }
    if (element == 0 || lines_.words().size() != 2 ||
        (momenta.empty() && !(in_pseudopotential_ && label == "ul"))) {
      lines_.expected("an element and a shell letter");
    }
    const int start = lines_.index();
    lines_.advance();
    if (in_pseudopotential_) {
      while (lines_.numeric())
        result_[element].pseudopotential.terms.push_back(
            read_term(lines_, momenta.empty() ? -1 : momenta[0]));
      return;
    }
    std::vector<std::vector<double>> rows;
    for (; lines_.numeric(); lines_.advance())
      rows.push_back(lines_.numbers("an exponent and its coefficients"));
    if (const std::string fault = add_shells(result_[element], momenta, rows, spherical_); !fault.empty()) {
      result_[element].fault = file_.name() + ":" + std::to_string(start + 1) + ": " + fault;
    }
  }

  const TextFile& file_;
  WordLines lines_;
  BasisFile result_;
  std::string name_;
  bool spherical_ = true;
  bool in_pseudopotential_ = false;
};

}  // namespace

BasisFile parse_nwchem(const TextFile& file) { return Parser(file).parse(); }

}  // namespace orthofit
