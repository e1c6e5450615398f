// The units of length that files name.
#pragma once

#include <optional>
#include <string_view>

#include "orthofit/orbitals/molecule.hpp"

namespace orthofit::inline io {

struct FileUnit {
  std::string_view name;
  double per_bohr;

  bool operator==(const FileUnit&) const = default;
};

inline constexpr FileUnit bohr_unit{"bohr", 1};
inline constexpr FileUnit angstrom_unit{"angstrom", angstrom_per_bohr};

/// From a word such as au, Bohrs, Ang or nm.
std::optional<FileUnit> find_unit(std::string_view word);

struct CommentUnit {
  std::optional<FileUnit> certain;    ///< As in "units=bohr", "coordinates in a.u." or "water (bohr)".
  std::optional<FileUnit> mentioned;  ///< As in "r = 1.4 bohr", which says nothing sure of the coordinates.
};

CommentUnit unit_in_comment(std::string_view comment);

Molecule in_bohr(Molecule molecule, FileUnit unit);

}  // namespace orthofit::inline io
