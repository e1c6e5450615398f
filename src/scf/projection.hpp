// Orbitals from a file as the start of an SCF, in another basis and at another geometry.
#pragma once

#include "io/molden_reader.hpp"
#include "scf/system.hpp"

namespace orthofit::inline scf {

/// Refuses orbitals of other atoms, or of far more or fewer electrons.
void check_stored_orbitals(const System& system, const StoredOrbitals& stored);

struct Projection {
  Matrices densities;  ///< By channel, in the basis functions.
  /// By manifold, in the orthonormal basis, occupied first. Empty if the file has another charge or spin,
  /// or if the state is an average or has pure m.
  Matrices orbitals;
};

/// The file's functions are turned with its molecule onto ours, and then moved atom by atom.
Projection project_orbitals(const System& system, const StoredOrbitals& stored);

}  // namespace orthofit::inline scf
