#pragma once

#include <array>

#include "io/text.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline io {

/// The occupied orbitals of a file, with the functions that they are made of.
struct StoredOrbitals {
  std::string source;  ///< For messages.
  Basis basis;
  Matrix coefficients;                ///< Functions, in our order and scale, x orbitals.
  std::array<Vector, 2> occupations;  ///< Of alpha and of beta electrons.
  /// No orbital is a beta one or holds two electrons. Several programs write a closed shell so.
  bool only_alpha = false;
};

/// Programs differ in how they scale and sign the functions. This takes the habit under which the orbitals
/// are orthonormal, and refuses the file if there is none.
StoredOrbitals parse_molden(const TextFile& file);
StoredOrbitals read_molden(const std::string& path);

}  // namespace orthofit::inline io
