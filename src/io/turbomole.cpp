// Turbomole basis files. Entries stand between stars, in groups that open with a dollar sign.
//
//   $basis                     $ecp
//   *                          *
//   h def2-SVP                 i def2-ecp
//   *                          *
//      1  s                      ncore = 28   lmax = 3
//    0.12  1.0                 f
//   *                           -21.8  2  19.5
//   $end                       s-f ...
#include <fmt/core.h>

#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

class TurbomoleParser {
 public:
  explicit TurbomoleParser(const TextFile& file) : file_(file), lines_(file) {}

  BasisFile parse() {
    std::string functions;
    for (bool ended = false; !ended || !lines_.done();) {
      const std::string group = lines_.keyword(0);
      ended = group == "$end";
      if (group == "$basis" || group == "$jbas" || group == "$jkbas" || group == "$cbas") {
        if (!functions.empty() && group != functions)
          file_.fail(lines_.index(),
                     fmt::format("a second basis, {}, starts here after {}; give one basis per file", group,
                                 functions));
        functions = group;
      } else if (!ended && group != "$ecp") {
        lines_.expected("$basis, $ecp or $end");
      }
      lines_.advance();
      while (!ended && !at_group()) {
        if (lines_.keyword(0) == "*") {
          lines_.advance();
        } else {
          read_entry(group == "$ecp");
        }
      }
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool at_group() const { return lines_.done() || lines_.keyword(0).starts_with('$'); }
  [[nodiscard]] bool at_end_of_entry() const { return at_group() || lines_.keyword(0) == "*"; }

  void read_entry(bool is_pseudopotential) {
    const int start = lines_.index();
    const int element = find_element(lines_.words()[0]);
    if (element == 0) lines_.expected("an element and the name of its basis");
    // A basis may have several names, one a line.
    while (!lines_.done() && find_element(lines_.words()[0]) == element) lines_.advance();
    if (lines_.keyword(0) != "*") lines_.expected("*");
    lines_.advance();
    ElementBasis entry;
    if (is_pseudopotential) read_pseudopotential(entry);
    while (!at_end_of_entry()) read_shell(entry);
    merge_entry(result_[element], entry, file_, start);
  }

  void read_shell(ElementBasis& entry) {
    const int start = lines_.index();
    const int count = parse_integer(lines_.keyword(0)).value_or(0);
    const std::vector<int> momenta = label_momenta(lines_.keyword(1));
    if (count < 1 || momenta.empty()) lines_.expected("a shell: its number of primitives and its letter");
    std::vector<std::vector<double>> rows;
    for (lines_.advance(); std::ssize(rows) < count; lines_.advance())
      rows.push_back(lines_.numbers("an exponent and its coefficient"));
    if (const std::string fault = add_shells(entry, momenta, rows, true); !fault.empty())
      entry.fault = file_.at(start, fault);
  }

  /// The local part has the letter of lmax alone; the others are named as in "s-f". Spin-orbit blocks, which
  /// lsomax announces, say so in their names or come after the scalar ones.
  void read_pseudopotential(ElementBasis& entry) {
    Pseudopotential& potential = entry.pseudopotential;
    const std::string header = lowercase(file_.line(lines_.index()));
    const Words words = split(header, " \t=");
    const bool named = words.size() >= 4 && words[0] == "ncore" && words[2] == "lmax";
    potential.core_electrons = named ? parse_integer(words[1]).value_or(-1) : -1;
    const int highest = named ? parse_integer(words[3]).value_or(-1) : -1;
    if (potential.core_electrons < 0 || highest < 0) lines_.expected("ncore = NUMBER lmax = NUMBER");
    const bool announced = header.find("lsomax") != std::string::npos;
    std::set<int> channels;
    bool past_scalar = false;
    for (lines_.advance(); !at_end_of_entry();) {
      const std::string label = lines_.keyword(0);
      const std::vector<int> l = label_momenta(label.substr(0, label.find('-')));
      const std::string title = label + lines_.keyword(1);
      const bool marked = title.find("so") != std::string::npos || title.find("spin") != std::string::npos;
      const bool complete = std::ssize(channels) > highest;
      const bool repeated = !marked && l.size() == 1 && !channels.insert(l[0]).second;
      if (repeated && !announced && !past_scalar) entry.fault = file_.at(lines_.index(), repeated_channel);
      past_scalar = past_scalar || repeated || (announced && complete);
      if (marked || past_scalar) {
        entry.spin_orbit = true;
        lines_.advance();
        while (lines_.numeric()) lines_.advance();
        continue;
      }
      if (l.size() != 1 || l[0] > highest || (l[0] == highest) != (label.size() == 1))
        lines_.expected("the letter of lmax, or a lower one as in s-f");
      for (lines_.advance(); lines_.numeric();)
        potential.terms.push_back(read_term(lines_, l[0] == highest ? -1 : l[0], coefficient_first));
    }
  }

  const TextFile& file_;
  WordLines lines_;
  BasisFile result_;
};

}  // namespace

BasisFile parse_turbomole(const TextFile& file) { return TurbomoleParser(file).parse(); }

}  // namespace orthofit::inline io
