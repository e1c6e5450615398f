// From the G_n of pairs/boys-inl.hpp to (d/dR)^t S_lm(d/dR) G_0 for all t up to a degree, as a list of
// multiply-adds: the recurrence of McMurchie and Davidson, and then the sums that make the harmonics.
#pragma once

#include <cstdint>
#include <vector>

namespace orthofit::inline tensor {

struct HermiteProgram {
  /// cell[target] = R[axis] cell[first] + factor cell[second]. The first cells hold the G_n.
  struct Step {
    std::uint16_t target;
    std::uint16_t first;
    std::uint16_t second;
    std::uint16_t axis;
    double factor;
  };

  int cells = 0;
  std::vector<Step> steps;
  /// For each m, the coefficients of its monomials.
  std::vector<std::vector<double>> harmonics;
  /// For each t, each m and each of those monomials, the cell.
  std::vector<std::uint16_t> sources;
};

const HermiteProgram& hermite_program(int degree, int l);

}  // namespace orthofit::inline tensor
