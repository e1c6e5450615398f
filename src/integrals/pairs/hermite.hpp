// The two recurrences of McMurchie and Davidson, "One- and two-electron integrals over Cartesian Gaussian
// functions" (1978).
#pragma once

#include <array>

#include "orbitals/geometry.hpp"
#include "orbitals/point_kernels.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline pairs {

/// One more than a pair of orbitals reaches, for derivatives.
inline constexpr int max_hermite = 2 * max_orbital_l + 1;

/// (x - A)^i (x - B)^j exp(-p (x - P)^2) = sum_t E(i, j, t) (d/dP)^t exp(-p (x - P)^2), along one axis.
class HermiteExpansion {
 public:
  void compute(int max_i, int max_j, double p, double p_minus_a, double p_minus_b) {
    e_[0][0][0] = 1;
    const auto raise = [&](const Row& from, Row& to, int degree, double offset) {
      for (int t = 0; t <= degree + 1; ++t) {
        to[t] = (t > 0 ? from[t - 1] / (2 * p) : 0) + (t <= degree ? offset * from[t] : 0) +
                (t < degree ? (t + 1) * from[t + 1] : 0);
      }
    };
    for (int i = 0; i <= max_i; ++i) {
      if (i > 0) raise(e_[i - 1][0], e_[i][0], i - 1, p_minus_a);
      for (int j = 1; j <= max_j; ++j) raise(e_[i][j - 1], e_[i][j], i + j - 1, p_minus_b);
    }
  }

  /// For t <= i + j.
  [[nodiscard]] double operator()(int i, int j, int t) const { return e_[i][j][t]; }

 private:
  using Row = std::array<double, max_hermite + 1>;
  std::array<std::array<Row, max_orbital_l + 1>, max_orbital_l + 2> e_{};
};

/// Entry (t, u, v) is at monomial_index(t, u, v).

using HermiteTensor = std::array<double, monomial_count(max_hermite)>;

/// The derivatives (d/dx)^t (d/dy)^u (d/dz)^v of a radial function g at `offset`, from
/// radial[n] = (d/(r dr))^n g.
void hermite_derivatives(int degree, const double* radial, const Point& offset, HermiteTensor& result);

}  // namespace orthofit::inline pairs
