// The functions of a shell, as a radial part R(r) = r^l sum_p d_p exp(-alpha_p r^2) of unit norm times an
// angular part. A Slater shell has R(r) = d r^(n-1) exp(-zeta r).
#pragma once

#include <array>

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

/// The highest l of orbitals and of auxiliary functions, as set by the libint2 build.
inline constexpr int max_orbital_l = 5;
inline constexpr int max_auxiliary_l = 7;

inline constexpr std::string_view shell_letters = "spdfghiklmn";

/// Refuses a basis with functions beyond max_orbital_l.
void check_orbital_l(const Basis& basis);

inline bool is_slater(const Basis& basis) { return basis.shells().front().slater_n != 0; }

/// Refuses Slater orbitals, for work that needs Gaussian integrals.
void check_gaussian(const Basis& basis, std::string_view work);

/// The d_p.
std::vector<double> primitive_weights(const Shell& shell);

/// The overlap of the radial parts of two shells of one l on one atom.
double radial_overlap(const Shell& a, const Shell& b);

/// The kinetic energy between them.
double radial_kinetic(const Shell& a, const Shell& b);

/// R(r)/r^l of the shells (columns) at squared radii. Shells share the exponentials that they have in common.
Matrix radial_values(const std::vector<const Shell*>& shells, const Array& r_squared);

/// The powers of x, y and z of each Cartesian function.
std::vector<std::array<int, 3>> cartesian_powers(int l);

/// The angular part of each function (columns) at unit vectors (rows).
Matrix angular_values(int l, bool spherical, const MatrixRef& directions);

/// The angular parts (rows) as sums of the harmonics of a rotated frame (column harmonic_index(l', m)).
/// A Cartesian shell holds l' = l, l - 2, ...
Matrix angular_expansion(int l, bool spherical, const Eigen::Matrix3d& frame);

/// A shell's functions (columns) as sums of the Cartesian ones.
Matrix from_cartesian(int l, bool spherical);

}  // namespace orthofit::inline orbitals

namespace orthofit {

/// A basis with no limit on its size.
Basis generated_basis(Molecule molecule, std::vector<Shell> shells);

}  // namespace orthofit
