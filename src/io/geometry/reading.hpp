// What the readers of geometries share.
#pragma once

#include <initializer_list>

#include "io/geometry/atom_label.hpp"
#include "io/geometry/geometry.hpp"

namespace orthofit::inline io {

using RowFields = std::vector<std::string>;

/// The lines from `first` up to, and without, `end`.
struct LineRange {
  int first;
  int end;
};

struct ChargeAndSpin {
  int charge;
  int multiplicity;
};

bool is_among(std::string_view word, std::initializer_list<std::string_view> words);

/// Trimmed, and cut at the first of the marks.
std::string_view before_comment(std::string_view line, std::string_view marks);

/// In lower case; empty for a blank line.
std::string first_word(std::string_view line);

/// The trimmed text in these columns, counted from zero, as far as the line has them.
std::string_view in_columns(std::string_view line, std::size_t first, std::size_t count);

/// Commas separate the columns if one follows the first field. Otherwise, in a row without a decimal point,
/// they are decimal commas.
RowFields fields_of(std::string_view line);

/// A label and three numbers, from the given columns. A dummy centre has the element zero.
std::optional<Atom> parse_centre(const RowFields& fields, int label = 0, int x = 1);

/// A charge or a count of electrons, which some programs write as 1.0.
std::optional<int> parse_whole(std::string_view word);

std::optional<ChargeAndSpin> parse_state(std::string_view charge, std::string_view multiplicity);

/// From a line that holds the two numbers and nothing else.
std::optional<ChargeAndSpin> parse_state(std::string_view line);

/// Skips a dummy centre, with a note.
void add_centre(Geometry& geometry, const TextFile& file, int line, std::string_view label, const Atom& atom);

/// Refuses a second unit that differs from the first.
void name_unit(Geometry& geometry, const TextFile& file, int line, std::optional<FileUnit> unit);

/// Takes the unit from a comment that names it, and warns of one that only may.
void take_comment_unit(Geometry& geometry, std::string_view comment, const GeometryRequest& request);

/// The unit that the coordinates are read in.
FileUnit unit_of(const Geometry& geometry, const GeometryRequest& request);

/// Refuses a frame that is not there, and several frames if none is asked for.
LineRange choose_frame(const TextFile& file, const std::vector<LineRange>& frames,
                       const GeometryRequest& request);

/// The parts of a file between the lines that open with this word in lower case. Blank parts at the end are
/// left out.
std::vector<LineRange> parts_between(const TextFile& file, std::string_view separator);

/// For what would change the energy if it were dropped.
[[noreturn]] void refuse_feature(const TextFile& file, int line, std::string_view feature);

/// The note on the input of another program.
std::string input_note(std::string_view program);

}  // namespace orthofit::inline io
