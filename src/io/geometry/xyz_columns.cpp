#include "io/geometry/xyz_columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "orbitals/contacts.hpp"
#include "orbitals/elements.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline io {
namespace {

/// A row with a number to spare.
struct LongRow {
  int atom;
  RowFields fields;
  std::vector<double> numbers;  ///< From the column of x on.
};

/// The mass of any isotope, or their mean.
bool is_mass(double value, int element) {
  if (element == 1) return value > 0.999 && value < 3.02 && value + 0.001 - std::floor(value + 0.001) < 0.02;
  return std::abs(value - isotope_mass(element)) < 0.03 * isotope_mass(element) + 2.1 &&
         value > 1.4 * element;
}

/// What the column that would be read as x seems to hold instead; empty if nothing.
std::string_view other_meaning(const std::vector<LongRow>& rows, const Molecule& molecule, int position,
                               FileUnit unit) {
  const auto all = [&](auto holds) { return std::all_of(rows.begin(), rows.end(), holds); };
  const auto element = [&](const LongRow& row) { return molecule[row.atom].element; };
  if (all([&](const LongRow& row) { return row.numbers[0] == element(row); })) return "nuclear charges";
  if (all([&](const LongRow& row) { return is_mass(row.numbers[0], element(row)); })) return "masses";
  // Six numbers are a position and a force or velocity.
  if (all([](const LongRow& row) { return row.numbers.size() % 3 == 0; })) return {};
  if (all([&](const LongRow& row) { return parse_integer(row.fields[position]).has_value(); }))
    return "freeze codes or other whole numbers";
  Molecule shifted = molecule;
  for (const LongRow& row : rows) {
    for (int axis = 0; axis < 3; ++axis)
      shifted[row.atom].position.at(axis) = row.numbers[axis + 1] / unit.per_bohr;
  }
  return !close_contacts(molecule).empty() && close_contacts(shifted).empty()
             ? "a property of the atoms, which it would put too close"
             : "";
}

}  // namespace

XyzColumns declared_columns(const CommentKeys& keys, const TextFile& file, int line) {
  const auto found = keys.find("properties");
  const Words parts = found == keys.end() ? Words() : split(found->second, ": \t");
  if (parts.size() < 3) return {};
  constexpr int most = 10000;
  XyzColumns columns{-1, -1, 0};
  for (int i = 0; i + 2 < count_of(parts) && columns.count < most; i += 3) {
    const std::string_view name = parts[i];
    if (name == "species" || ((name == "z" || name == "numbers" || name == "symbols" || name == "element") &&
                              columns.element < 0)) {
      columns.element = columns.count;
    } else if (name == "pos" || name == "positions") {
      columns.position = columns.count;
    } else {
      columns.others.emplace(name, columns.count);
    }
    columns.count += std::clamp(parse_integer(parts[i + 2]).value_or(1), 1, most);
  }
  if (columns.element < 0 || columns.position < 0)
    file.fail(line, "Properties= must name the columns species (or Z) and pos");
  return columns;
}

bool check_extra_columns(const TextFile& file, const std::vector<int>& rows, const Molecule& molecule,
                         const XyzColumns& columns, FileUnit unit) {
  std::vector<LongRow> long_rows;
  bool numbered = true;
  for (int a = 0; a < count_of(rows); ++a) {
    LongRow row{a, fields_of(file.line(rows[a])), {}};
    for (int column = columns.position; column < count_of(row.fields); ++column) {
      const auto number = parse_number(row.fields[column]);
      if (!number) break;
      row.numbers.push_back(*number);
    }
    numbered = numbered && parse_integer(row.fields[0]) == a + 1 && parse_integer(row.fields[1]);
    if (row.numbers.size() > 3 && count_of(row.fields) > columns.count) long_rows.push_back(std::move(row));
  }
  if (long_rows.empty() || rows.size() == 1) return !long_rows.empty();
  const int first = rows[long_rows[0].atom];
  if (numbered) file.fail(first, "the first column looks like row numbers, not elements; remove it");
  if (const std::string_view meaning = other_meaning(long_rows, molecule, columns.position, unit);
      !meaning.empty()) {
    file.fail(
        first,
        fmt::format("column {} may be x, but looks like {}; leave only the element and three coordinates, or "
                    "declare the columns with Properties=",
                    columns.position + 1, meaning));
  }
  return true;
}

}  // namespace orthofit::inline io
