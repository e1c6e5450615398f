// The double sum of VV10, between two blocks of points. With R their distance, g = omega R^2 + kappa at each
// of the two, and T = 1/(g g' (g + g')), a point gathers sums over the charges q' of the others.
#pragma once

#include <cstddef>

namespace orthofit::inline functional {

/// The columns of a block. Its rows are padded with points of no charge.
enum Vv10Input { vv10_x, vv10_y, vv10_z, vv10_omega, vv10_kappa, vv10_charge, vv10_inputs };
inline constexpr std::ptrdiff_t vv10_block = 256;

/// Adds three columns to the sums of each block: of q' T, of -q' dT/dkappa, and of -q' dT/domega. With
/// `slopes` they are of q' dT/dx, dT/dy and dT/dz instead.
template <class T>
void add_vv10_sums(const T* one, const T* other, bool slopes, T* one_sums, T* other_sums);

}  // namespace orthofit::inline functional
