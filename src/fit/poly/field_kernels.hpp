// Real solid harmonics on blocks of points: the inner loop of the atoms' potentials.
#pragma once

#include <cstddef>

namespace orthofit {

inline constexpr int max_field_degree = 40;

/// Points go through in blocks of this many; a short one is padded.
inline constexpr std::ptrdiff_t field_block = 48;

/// The kernels leave a factor out of each harmonic, which makes their recurrence cheaper. Multiplied by this,
/// their harmonic (l, m) is Y_lm.
double harmonic_factor(int l, int m);

/// `offsets` holds x, y and z of a block of points, one after the other. Writes the harmonics of their
/// directions, in column harmonic_index(l, m). A point at the origin counts as lying on the z axis.
void direction_harmonics(int degree, const double* offsets, double* harmonics);

/// The same, each divided by r^(l+1). No point may be at the origin.
void irregular_harmonics(int degree, const double* offsets, double* harmonics);

/// out[i] += sum_k harmonics(i, k) * moments[k], for `count` harmonics.
void add_multipole_sum(int count, const double* harmonics, const double* moments, double* out);

/// moments[k] += sum_i harmonics(i, k) * charges[i].
void add_moments(int count, const double* harmonics, const double* charges, double* moments);

}  // namespace orthofit
