// Shells on their atoms: which sit where, and how their functions turn with a frame.
#pragma once

#include "orbitals/geometry.hpp"

namespace orthofit::inline orbitals {

std::vector<int> shells_on(const Basis& basis, int atom);

/// For each atom, the first of its element and charge that has the same shells.
std::vector<int> first_twins(const Basis& basis);

/// The harmonics of a rotated frame (column harmonic_index(l', m)) as sums of a shell's functions (rows). The
/// columns of harmonics that the shell lacks are zero.
Matrix harmonic_combinations(int l, bool spherical, const Eigen::Matrix3d& frame);

/// The rotation about their centroids that brings the first molecule nearest to the second, atom by atom. Of
/// equally good ones, the smallest.
Eigen::Matrix3d best_rotation(const Molecule& from, const Molecule& to);

/// What a rotation or reflection does to the coefficients of a shell.
Matrix shell_rotation(int l, bool spherical, const Eigen::Matrix3d& rotation);

/// The coefficients (rows) of orbitals (columns) after each atom's functions have turned about that atom.
Matrix rotated_orbitals(const Basis& basis, const Matrix& orbitals, const Eigen::Matrix3d& rotation);

}  // namespace orthofit::inline orbitals
