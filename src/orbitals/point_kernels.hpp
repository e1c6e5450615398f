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

/// The polynomial factor of one function, then its derivatives by x, y, z, xx, xy, xz, yy, yz and zz.
using AngularFactor = std::array<Polynomial, 10>;

inline constexpr int monomial_count(int degree) { return (degree + 1) * (degree + 2) * (degree + 3) / 6; }
inline constexpr int monomial_index(int x, int y, int z) {
  return monomial_count(x + y + z - 1) + (y + z) * (y + z + 1) / 2 + z;
}

/// Writes the points (columns `stride` apart) less the centre, and their squared lengths. Returns the least
/// of those.
template <class T>
T offsets_from(const double* centre, std::ptrdiff_t count, const double* points, std::ptrdiff_t stride,
               T* offsets, T* squares);

/// Fills the monomials above degree one; columns 0 to 3 hold 1, x, y and z.
template <class T>
void fill_monomials(int degree, std::ptrdiff_t points, T* monomials);

template <class T>
struct RadialTerm {
  const T* values;  ///< exp(-exponent r^2)
  double weight;
  double exponent;
};

/// Writes the sum of the Gaussians, and after it the results of applying d/(r dr) up to `order` times.
template <class T>
void contract_gaussians(std::span<const RadialTerm<T>> terms, std::ptrdiff_t points, int order, T* out);

/// Shells that share their angular factors: those of one atom, l and kind. There are at most 256 points.
template <class T>
struct ShellGroup {
  std::span<const AngularFactor> factors;
  std::span<const int> columns;  ///< Of the first function of each shell.
  const T* radial;               ///< For each shell R(r)/r^l, with its derivatives as above.
  int order;                     ///< Of those.
  const T* monomials;
  std::ptrdiff_t points;
};

/// Writes the group's functions. At order one, their three derivatives follow at multiples of `stride`.
template <class T>
void combine_shells(const ShellGroup<T>& group, T* values, std::ptrdiff_t stride);

/// An energy changes with a function f at a point by Z df + sum_k (w_k X_0 + t X_k) d(grad_k f).
struct Pulls {
  const double* z;        ///< Points x functions.
  const double* x;        ///< One such matrix if `terms` is 3, and four if it is 4.
  const double* weights;  ///< Points x `terms`: w and t.
  int terms;              ///< 0, 3 or 4.
  std::ptrdiff_t stride;  ///< From one X to the next.
};

/// Adds the derivative of that energy by the position of each point, through the group's functions: points
/// x 3. The group's order is two, or one if there are no terms.
void add_shell_slopes(const ShellGroup<double>& group, const Pulls& pulls, double* out);

/// y += factor * x.
void add_scaled(std::ptrdiff_t points, double factor, const double* x, double* y);

/// out[i] += factor * sum_j A(i, j) B(i, j).
template <class T>
void add_row_dots(std::ptrdiff_t points, std::ptrdiff_t columns, double factor, const T* a, const T* b,
                  T* out);

/// sum_i weights[i] x[i]^2.
float weighted_squares(std::ptrdiff_t points, const float* weights, const float* x);

/// Out(i, j) = sum_k A_k(i, j) weights(i, k), over one or four matrices that lie `stride` apart.
template <class T>
void weigh_rows(std::ptrdiff_t points, std::ptrdiff_t columns, int terms, const T* a, std::ptrdiff_t stride,
                const T* weights, T* out);

}  // namespace orthofit::inline orbitals
