// The Taylor series of a ladder's potential, as a list of multiply-adds.
//
// A Gaussian at R from the ladder feels V = sum_l Q_l(R) G_l(s), with s = R^2/2, Q_l the polynomial of the
// coefficients and G_n the nth derivative by s of erf(sqrt(alpha) R)/R. With u = R.h + h^2/2,
//
//   V(R + h) = sum_n P_n(R + h) u^n,     P_n = sum_l Q_l G_(l+n)(s)/n!.
//
// The rungs are summed in the coefficients of P_n, so the geometry is worked once for an atom where the
// recurrence of McMurchie and Davidson works it once for each exponent. A program shifts each P_n from R to
// h, and then sums over n by Horner's rule. Run backwards, with source and target swapped, it is its own
// transpose.
#pragma once

#include <cstdint>
#include <vector>

namespace orthofit::inline contracted {

/// The highest degree of a product of two orbitals.
inline constexpr int max_pair_degree = 10;

struct TaylorProgram {
  struct Step {
    std::uint16_t target;
    std::uint16_t source;
  };

  /// Steps cell[target] += x cell[source], for x the coordinate `axis` of R, or one half if that is 3.
  struct Run {
    int axis;
    std::vector<Step> steps;
  };

  /// The cell of P_n's first monomial, for each n, and then the number of cells. The series ends up in the
  /// place of P_0. Cells past the degree of the ladder start at zero.
  std::vector<int> offsets;
  std::vector<Run> runs;
};

const TaylorProgram& taylor_program(int pair_degree, int ladder_degree);

}  // namespace orthofit::inline contracted
