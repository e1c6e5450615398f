// ORCA's input. The atoms stand between stars, in a %coords block, or in an XYZ file that the input names.
//
//   ! HF Bohrs         * int 0 1                 %coords                 * xyzfile 0 1 water.xyz
//   * xyz 0 1          O 0 0 0 0.0  0.0 0.0        CTyp xyz  Charge 0
//   O 0 0 0            H 1 0 0 0.96 0.0 0.0        coords ... end
//   *                  *                         end
#include <algorithm>

#include "io/geometry/formats.hpp"
#include "io/geometry/zmatrix.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// The words after the star of a line that opens coordinates; otherwise none.
Words star_heading(std::string_view line) {
  const std::string_view text = before_comment(line, "#");
  const Words words = text.starts_with('*') ? split(text, " \t*\"") : Words();
  const bool known = !words.empty() && is_among(lowercase(words[0]), {"xyz", "int", "internal", "gzmt",
                                                                      "xyzfile", "gzmtfile", "pdbfile"});
  return known ? words : Words();
}

/// A later job may leave out the name of the file, and so take the geometry of the job before it.
bool has_orca_atoms(const TextFile& file, LineRange range) {
  for (int i = range.first; i < range.end; ++i) {
    const Words words = star_heading(file.line(i));
    if (first_word(file.line(i)) == "%coords") return true;
    if (!words.empty() && (words.size() > 3 || !lowercase(words[0]).ends_with("file"))) return true;
  }
  return false;
}

class OrcaReader {
 public:
  OrcaReader(const TextFile& file, LineRange range) : file_(file), range_(range), index_(range.first) {}

  Geometry read() {
    geometry_.notes.push_back(input_note("ORCA"));
    for (; index_ < range_.end; ++index_) {
      const std::string line = lowercase(text());
      const Words words = split(line, " \t%!");
      if (!star_heading(line).empty()) read_stars();
      if (words.empty()) continue;
      if (line.starts_with('!')) read_keywords(words);
      if (!line.starts_with('%')) continue;
      if (words[0] == "pointcharges") refuse_feature(file_, index_, "point charges");
      if (words[0] == "qmmm") refuse_feature(file_, index_, "an embedding");
      if (words[0] == "coords") read_coords_block();
    }
    if (!geometry_.linked_file.empty() && geometry_.unit == bohr_unit)
      file_.fail(opened_,
                 "the input names bohr, which leaves the unit of this file open; give that file itself");
    if (!geometry_.unit) geometry_.unit = angstrom_unit;
    if (is_among(kind_, {"int", "internal"})) reorder_internals();
    place_rows(file_, rows_, {}, geometry_);
    return std::move(geometry_);
  }

 private:
  [[nodiscard]] std::string_view text() const { return before_comment(file_.line(index_), "#"); }

  void read_keywords(const Words& words) {
    for (const std::string_view word : words) {
      if (is_among(word, {"bohrs", "angs"})) name_unit(geometry_, file_, index_, find_unit(word));
      if (word.ends_with("qmmm") || word.starts_with("qm/")) refuse_feature(file_, index_, "an embedding");
    }
  }

  void open_atoms() {
    if (opened_ >= 0) file_.fail(index_, "a second geometry starts here, within one job");
    opened_ = index_;
  }

  void read_stars() {
    open_atoms();
    const Words words = star_heading(text());
    kind_ = lowercase(words[0]);
    const bool linked = kind_.ends_with("file");
    const auto state = words.size() == (linked ? 4 : 3) ? parse_state(words[1], words[2]) : std::nullopt;
    if (!state)
      file_.expected(index_, linked ? "a charge, a multiplicity and a file" : "a charge and a multiplicity");
    geometry_.charge = state->charge;
    geometry_.multiplicity = state->multiplicity;
    if (linked) {
      if (kind_ != "xyzfile")
        file_.fail(index_, "the atoms are in another file; give that, with --charge and --multiplicity");
      geometry_.linked_file = words[3];
      return;
    }
    for (++index_; index_ < range_.end; ++index_) {
      add_row(before_comment(text(), "*"));
      if (text().find('*') != std::string_view::npos) return;
    }
    file_.fail(opened_, "no star closes these coordinates");
  }

  void read_coords_block() {
    for (const int start = index_; index_ < range_.end; ++index_) {
      const std::string line = lowercase(text());
      const Words words = split(line, " \t=;%");
      for (std::size_t k = index_ == start ? 1 : 0; k < words.size(); k += 2) {
        if (words[k] == "end") return;
        if (words[k] == "coords" && k + 1 == words.size()) {
          open_atoms();
          for (++index_; index_ < range_.end && first_word(text()) != "end"; ++index_) add_row(text());
          if (split(text()).size() > 1) return;
        } else {
          read_setting(words[k], k + 1 < words.size() ? words[k + 1] : "");
        }
      }
    }
    file_.expected(range_.end, "the end of %coords");
  }

  void read_setting(std::string_view key, std::string_view value) {
    if (key == "units") return name_unit(geometry_, file_, index_, find_unit(value));
    if (key == "ctyp" && is_among(value, {"xyz", "cart", "cartesian", "int", "internal", "gzmt"})) {
      kind_ = value;
    } else if ((key == "charge" || key == "mult") && parse_whole(value)) {
      (key == "charge" ? geometry_.charge : geometry_.multiplicity) = parse_whole(value);
    } else {
      file_.expected(index_, "CTyp, Charge, Mult or Units with its value, or coords");
    }
  }

  /// A colon marks a ghost and $ a frozen coordinate. A mass or a basis may follow.
  void add_row(std::string_view line) {
    if (line.find('>') != std::string_view::npos) refuse_feature(file_, index_, "an embedding potential");
    std::string plain(line);
    std::erase(plain, '$');
    std::ranges::replace(plain, '=', ' ');
    RowFields fields = atom_row_of(index_, plain).fields;
    if (fields.empty()) return;
    while (fields.size() > 1 && (fields[1] == ":" || fields[1].starts_with('('))) {
      fields[0] += fields[1];
      fields.erase(fields.begin() + 1);
    }
    const bool ghost = fields[0].find(':') != std::string::npos;
    fields[0] = std::string(before_comment(fields[0], "(:")) + (ghost ? ":" : "");
    if (lowercase(fields[0]) == "q") refuse_feature(file_, index_, "a point charge");
    std::size_t count = fields.size();
    for (std::size_t k = fields.size() - 1; k > 0; --k) {
      const std::string word = lowercase(fields[k]);
      if (word == "z") refuse_feature(file_, index_, "a changed nuclear charge");
      if (word == "m" || word.starts_with("new")) count = k;
    }
    fields.resize(count);
    rows_.push_back({index_, std::move(fields)});
  }

  /// From three centres and then three values to pairs of a centre and a value.
  void reorder_internals() {
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      const RowFields old = rows_[r].fields;
      if (old.size() != 7)
        file_.expected(rows_[r].line, "an element, three centres, a distance and two angles");
      rows_[r].fields = {old[0]};
      for (std::size_t k = 1; k <= std::min<std::size_t>(r, 3); ++k)
        rows_[r].fields.insert(rows_[r].fields.end(), {old[k], old[k + 3]});
    }
  }

  const TextFile& file_;
  LineRange range_;
  int index_;
  int opened_ = -1;
  std::string kind_ = "xyz";
  std::vector<AtomRow> rows_;
  Geometry geometry_;
};

}  // namespace

bool is_orca_input(const TextFile& file) { return has_orca_atoms(file, {0, file.size()}); }

Geometry parse_orca_input(const TextFile& file, const GeometryRequest& request) {
  std::vector<LineRange> jobs = parts_between(file, "$new_job");
  std::erase_if(jobs, [&](LineRange range) { return !has_orca_atoms(file, range); });
  // With one job, the frame may be that of the file which it names.
  const LineRange job = jobs.size() == 1 ? jobs[0] : choose_frame(file, jobs, request);
  Geometry geometry = OrcaReader(file, job).read();
  if (geometry.linked_file.empty()) choose_frame(file, jobs, request);
  if (!geometry.linked_file.empty() && jobs.size() > 1)
    file.fail(job.first,
              "the atoms of this job are in another file; give that, with --charge and --multiplicity");
  return geometry;
}

}  // namespace orthofit::inline io
