// The inner loops of the three-index tensor, chosen at run time like those of support/kernels.hpp.
#pragma once

#include <span>

#include "integrals/tensor/charges.hpp"

namespace orthofit::inline tensor {

/// The interactions of a group's functions (rows) with the derivatives of Gaussians by their positions, up to
/// the degree (columns, Gaussian after Gaussian). Up to group_lanes - 1 entries past each column's rows are
/// overwritten.
void hermite_integrals(const ShellLanes& group, std::span<const UnitGaussian> gaussians, int degree,
                       double* out, std::ptrdiff_t stride, std::vector<GroupLanes>& workspace);

/// shifts(i, axis) += sum_t weights(i, t) values(i, raised[t][axis]). Only the values have a gap between
/// their columns. The rows are a multiple of linked_width.
void add_shifts(std::ptrdiff_t rows, std::span<const std::array<int, 3>> raised, const double* weights,
                const double* values, std::ptrdiff_t stride, double* shifts);

/// The rows of a linked product must be a multiple of this.
inline constexpr std::ptrdiff_t linked_width = 8;

inline constexpr std::ptrdiff_t linked_workspace = 192;

/// B comes in row-major panels of this many columns.
inline constexpr std::ptrdiff_t linked_panel = 4;

/// C(i, j) = sum over the links of A(i, column) B(row, j). A and C are column-major.
template <class T>
struct LinkedProduct {
  std::ptrdiff_t rows;
  std::ptrdiff_t columns;
  std::span<const Link> links;
  const T* a;
  std::ptrdiff_t a_stride;
  const T* b;
  std::ptrdiff_t b_rows;
  T* c;
  std::ptrdiff_t c_stride;
  T* workspace;  ///< Of linked_workspace bytes for each link, and as many more.
};

void multiply_linked(const LinkedProduct<float>& product);
void multiply_linked(const LinkedProduct<double>& product);

}  // namespace orthofit::inline tensor
