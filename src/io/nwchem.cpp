// NWChem basis files: BASIS and ECP blocks, or bare shells as PySCF ships them. NWChem's own library has a
// block for each element, named as in "O_STO-3G", and names the file of its pseudopotentials.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// The library still has the provisional symbols Uun to Uuo.
int element_of(std::string_view symbol) {
  const std::string lower = lowercase(symbol);
  const auto digit = std::string_view("nubtqphso").find(lower.empty() ? ' ' : lower.back());
  const bool provisional = lower.size() == 3 && lower.starts_with("uu") && digit != std::string_view::npos;
  return provisional ? 110 + static_cast<int>(digit) : find_element(symbol);
}

bool is_option(std::string_view word) {
  static const std::set<std::string_view> options{"spherical", "cartesian", "print", "noprint",
                                                  "segment",   "nosegment", "rel",   "bse"};
  return options.contains(word);
}

/// The shells that one block gives to one element.
struct Block {
  int line;
  std::string basis_name;
  ElementBasis entry = {};
};

class NwchemParser {
 public:
  explicit NwchemParser(const TextFile& file) : file_(file), lines_(file) {}

  BasisFile parse() {
    while (!lines_.done()) {
      const std::string first = lines_.keyword(0);
      if (first == "basis") {
        open_basis();
      } else if (first == "ecp" || first == "end") {
        in_pseudopotential_ = first == "ecp";
      } else if (first == "so") {
        // Spin-orbit terms, which a scalar calculation leaves out in NWChem too.
        for (; !lines_.done() && lines_.keyword(0) != "end"; lines_.advance()) {
          if (const int element = element_of(lines_.words()[0])) with_spin_orbit_.insert(element);
        }
      } else if (first == "associated_ecp" && lines_.words().size() == 2) {
        for (const std::string_view name : split(lines_.words()[1], "\"")) associated_ = name;
      } else {
        read_entry();
        continue;
      }
      lines_.advance();
    }
    for (const auto& [element, blocks] : blocks_) choose(result_[element], blocks);
    for (auto& [element, entry] : result_) entry.spin_orbit = with_spin_orbit_.contains(element);
    return std::move(result_);
  }

 private:
  /// What stands between the keyword and the options, with or without quotes.
  [[nodiscard]] std::string block_name() const {
    std::vector<std::string> words;
    for (std::size_t i = 1; i < lines_.words().size(); ++i) {
      std::string word = lines_.keyword(i);
      if (is_option(word)) continue;
      std::erase_if(word, [](char c) { return c == '"' || c == '\''; });
      words.push_back(word);
    }
    return words.empty() ? "ao basis" : fmt::format("{}", fmt::join(words, " "));
  }

  void open_basis() {
    in_pseudopotential_ = false;
    opened_at_ = lines_.index();
    set_ = block_name();
    const auto mark = set_.find('_');
    if (mark != std::string::npos && element_of(set_.substr(0, mark)) > 0) {
      set_.erase(0, mark + 1);
    } else if (first_set_.empty()) {
      first_set_ = set_;
    } else if (set_ != first_set_) {
      file_.fail(opened_at_, fmt::format("a second basis, {}, starts here after {}; give one basis per file",
                                         in_quotes(set_), in_quotes(first_set_)));
    }
    spherical_ = true;
    for (std::size_t i = 1; i < lines_.words().size(); ++i)
      spherical_ = spherical_ && lines_.keyword(i) != "cartesian";
  }

  /// Of several bases for one element, NWChem takes the one that bears the name of the file.
  void choose(ElementBasis& target, const std::vector<Block>& blocks) const {
    const std::filesystem::path path = lowercase(file_.name());
    const auto named = [&](const Block& block) {
      return path.filename() == block.basis_name || path.stem() == block.basis_name;
    };
    const bool unique = std::count_if(blocks.begin(), blocks.end(), named) == 1;
    for (const Block& block : blocks) {
      if (!unique || named(block)) merge_entry(target, block.entry, file_, block.line);
    }
    target.pseudopotential_file = associated_;
  }

  void read_entry() {
    const int element = element_of(lines_.words()[0]);
    const std::string label = lines_.keyword(1);
    if (label == "library")
      file_.fail(lines_.index(),
                 "this line refers to NWChem's library; give that file or the basis's name instead");
    if (element > 0 && label == "nelec") return read_core(element);
    const std::vector<int> momenta = label_momenta(label);
    if (element == 0 || lines_.words().size() != 2 ||
        (momenta.empty() && !(in_pseudopotential_ && label == "ul"))) {
      lines_.expected("an element and a shell letter");
    }
    if (!in_pseudopotential_) return read_shells(element, label);
    ElementBasis& entry = result_[element];
    if (!with_core_.contains(element))
      entry.fault = file_.at(lines_.index(), "this pseudopotential has no nelec line before it");
    if (!channels_.emplace(element, label).second && entry.fault.empty())
      entry.fault = file_.at(lines_.index(), repeated_channel);
    for (lines_.advance(); lines_.numeric();)
      entry.pseudopotential.terms.push_back(read_term(lines_, momenta.empty() ? -1 : momenta[0]));
  }

  void read_core(int element) {
    const int core = parse_integer(lines_.keyword(2)).value_or(-1);
    if (core < 0) lines_.expected("the number of core electrons");
    ElementBasis& entry = result_[element];
    if (!with_core_.insert(element).second)
      entry.fault = file_.at(lines_.index(), "a second pseudopotential for the same element");
    entry.pseudopotential.core_electrons = core;
    in_pseudopotential_ = true;
    lines_.advance();
  }

  void read_shells(int element, const std::string& label) {
    const int start = lines_.index();
    std::vector<std::vector<double>> rows;
    for (lines_.advance(); lines_.numeric(); lines_.advance())
      rows.push_back(lines_.numbers("an exponent and its coefficients"));
    std::vector<Block>& blocks = blocks_[element];
    if (blocks.empty() || blocks.back().line != opened_at_) blocks.push_back({opened_at_, set_});
    ElementBasis& entry = blocks.back().entry;
    // L is l = 8 only where it follows a K shell.
    const bool sp =
        label == "l" && !rows.empty() && rows[0].size() == 3 &&
        std::none_of(entry.shells.begin(), entry.shells.end(), [](const Shell& s) { return s.l == 7; });
    const std::string fault = add_shells(entry, label_momenta(sp ? "sp" : label), rows, spherical_);
    if (!fault.empty()) entry.fault = file_.at(start, fault);
  }

  const TextFile& file_;
  WordLines lines_;
  BasisFile result_;
  std::map<int, std::vector<Block>> blocks_;
  std::set<int> with_core_;
  std::set<int> with_spin_orbit_;
  std::set<std::pair<int, std::string>> channels_;
  std::string first_set_;
  std::string set_;
  std::string associated_;
  int opened_at_ = -1;
  bool spherical_ = true;
  bool in_pseudopotential_ = false;
};

}  // namespace

BasisFile parse_nwchem(const TextFile& file) { return NwchemParser(file).parse(); }

}  // namespace orthofit::inline io
