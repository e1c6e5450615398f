// How other programs order and scale the functions of a shell.
#pragma once

#include "orthofit/orbitals/basis.hpp"
#include "orthofit/orbitals/convention.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

/// Function k of the convention is scale[k] times our function index[k].
struct FunctionMap {
  FunctionMap(const Basis& basis, Convention convention);

  [[nodiscard]] Matrix import_density(const MatrixRef& theirs) const;
  /// In place, from ours to theirs.
  void export_operator(MatrixView matrix) const;

  std::vector<int> index;
  Vector scale;
};

Convention parse_convention(const std::string& name);

}  // namespace orthofit::inline orbitals
