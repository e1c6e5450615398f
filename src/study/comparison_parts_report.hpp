// The errors of the auxiliary bases by atom, element and l, as text and JSON.
#pragma once

#include "io/json.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

/// The last holds all higher l too.
inline constexpr std::array<const char*, 8> part_letters{"s", "p", "d", "f", "g", "h", "i", "k+"};

inline constexpr std::array<std::pair<std::string_view, Matrix ErrorParts::*>, 2> part_energies{
    {{"E_J", &ErrorParts::coulomb}, {"E_K", &ErrorParts::exchange}}};

/// Parts by l as parts by those letters.
Vector by_letter(const Vector& parts);

/// With @ for a ghost.
std::string atom_symbol(const Atom& atom);

/// The mean parts of an auxiliary basis on the atoms of one element, as one row.
struct ElementParts {
  std::string name;
  std::string element;
  int atoms;
  ErrorParts parts;
};

std::vector<ElementParts> parts_by_element(const std::vector<ComparedMolecule>& molecules);

/// A line for each of the row's errors that its parts do not add up to.
std::string parts_notes(const ComparisonRow& row, const Uncertainty& uncertainty);

/// A table for each auxiliary basis.
std::string parts_text(const Comparison& comparison);

/// One table of the parts by element.
std::string elements_text(const std::vector<ComparedMolecule>& molecules);

/// Appends to the flat table "parts".
void add_parts_json(const std::string& molecule, const Comparison& comparison, Json& table);

/// The flat table "elements".
Json elements_json(const std::vector<ComparedMolecule>& molecules);

}  // namespace orthofit::inline study
