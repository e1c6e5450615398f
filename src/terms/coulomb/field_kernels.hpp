// Real solid harmonics on blocks of points: the inner loop of the atoms' potentials.
#pragma once

#include <array>
#include <cstddef>

namespace orthofit::inline coulomb {

inline constexpr int max_field_degree = 40;

/// Points go through in blocks of this many; a short one is padded.
inline constexpr std::ptrdiff_t field_block = 48;

/// The kernels leave a factor out of each harmonic, which makes their recurrence cheaper. Multiplied by this,
/// their harmonic (l, m) is Y_lm.
double harmonic_factor(int l, int m);

/// `offsets` holds x, y and z of a block of points, one after the other. For at least the first `count`,
/// writes the harmonics of their directions, in column harmonic_index(l, m). A point at the origin counts as
/// lying on the z axis.
void direction_harmonics(int degree, int count, const double* offsets, double* harmonics);

/// The weights of the four nodes of a cubic B-spline (columns), for a block of fractions of an interval.
void spline_weights(const double* fractions, double* weights);

/// Points as seen from a centre. The kernels read them in whole vectors, so all entries must be finite.
struct alignas(64) Offsets {
  static constexpr int capacity = 192;
  using Numbers = std::array<double, capacity>;

  std::array<Numbers, 3> axes = {};
  Numbers r_squared = {};
  int count = 0;
};

/// The x, y and z of the points lie `stride` apart. The offsets are multiplied by `scale`.
void locate(int count, const double* points, std::ptrdiff_t stride, const double* centre, double scale,
            Offsets& offsets);

/// out[i] = factor sqrt(r_i).
void root_radii(const Offsets& offsets, double factor, double* out);

/// Solid harmonics up to a degree: the regular ones, or the irregular ones outside a sphere and zero within.
struct SolidHarmonics {
  int degree;
  double inner_squared = 0;  ///< That sphere's radius, squared; zero for the regular ones.
};

/// values[i] = sum_k harmonic_k(point i) coefficients[k]. Writes whole vectors.
void sum_harmonics(SolidHarmonics kind, const Offsets& offsets, const double* coefficients,
                   Offsets::Numbers& values);

/// The transpose keeps this many partial sums for each harmonic, side by side.
inline constexpr int partial_sums = 8;

/// Adds sum_i harmonic_k(point i) charges[i] to the partial sums of each k. Spare charges must be zero.
void add_harmonic_moments(SolidHarmonics kind, const Offsets& offsets, const Offsets::Numbers& charges,
                          double* sums);

}  // namespace orthofit::inline coulomb
