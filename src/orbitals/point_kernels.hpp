// The inner loops of orbital values and of the passes over them, chosen at run time like those of
// support/kernels.hpp. Arrays are column-major, with `points` rows unless a stride is given.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace orthofit::inline orbitals {

/// A homogeneous polynomial: (index of a monomial, coefficient). The monomials are numbered by degree, and
/// within a degree as the Cartesian functions are.
using Polynomial = std::vector<std::pair<int, double>>;

/// The polynomial factor of one function, then its derivatives by x, y and z.
using AngularFactor = std::array<Polynomial, 4>;

inline constexpr int monomial_count(int degree) { return (degree + 1) * (degree + 2) * (degree + 3) / 6; }
inline constexpr int monomial_index(int x, int y, int z) {
  return monomial_count(x + y + z - 1) + (y + z) * (y + z + 1) / 2 + z;
}

/// Fills the monomials above degree one; columns 0 to 3 hold 1, x, y and z.
void fill_monomials(int degree, std::ptrdiff_t points, double* monomials);

/// Shells that share their angular factors: those of one atom, l and kind.
struct ShellGroup {
  std::span<const AngularFactor> factors;
  std::span<const int> columns;  ///< Where each shell's functions go; it is left out if that is negative.
  const double*
      radial;  ///< For each shell R(r)/r^l and then, if gradients are wanted, its derivative over r.
  std::ptrdiff_t radial_stride;  ///< From one shell to the next.
};

/// Writes the group's functions. Their three derivatives follow at multiples of `gradient_stride`, unless
/// that is zero. `points` is at most 256.
void combine_shells(const ShellGroup& group, std::ptrdiff_t points, const double* monomials, double* values,
                    std::ptrdiff_t gradient_stride);

/// y += factor * x.
void add_scaled(std::ptrdiff_t points, double factor, const double* x, double* y);

/// out[i] += factor * sum_j A(i, j) B(i, j).
void add_row_dots(std::ptrdiff_t points, std::ptrdiff_t columns, double factor, const double* a,
                  const double* b, double* out);

/// sum_i weights[i] x[i]^2.
double weighted_squares(std::ptrdiff_t points, const double* weights, const double* x);

/// Out(j, i) = A(i, j) weights[i]. Out has its rows padded with zeros to a multiple of four.
void weigh_and_transpose(std::ptrdiff_t points, std::ptrdiff_t columns, const double* a,
                         const double* weights, double* out);

/// Out(i, j) = sum_k A_k(i, j) weights(i, k) over `terms` (1 or 4) matrices that follow each other in `a`.
void weigh_rows(std::ptrdiff_t points, std::ptrdiff_t columns, int terms, const double* a,
                const double* weights, double* out);

}  // namespace orthofit::inline orbitals
