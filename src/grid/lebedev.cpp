#include "grid/lebedev.hpp"

#include <algorithm>
#include <array>

namespace orthofit::inline grid {
namespace {

struct Orbit {
  int degree;
  std::array<double, 3> point;
  double weight;
};

const std::vector<Orbit>& orbits() {
  static const std::vector<Orbit> table = {
#include "grid/lebedev_orbits.inc"
  };
  return table;
}

}  // namespace

int lebedev_degree(double wanted) {
  const auto found = std::find_if(orbits().begin(), orbits().end(),
                                  [&](const Orbit& orbit) { return orbit.degree >= wanted; });
  return found == orbits().end() ? max_lebedev_degree : found->degree;
}

SphereRule lebedev_rule(int degree) {
  std::vector<double> rows;  // x, y, z, weight
  for (Orbit orbit : orbits()) {
    if (orbit.degree != degree) continue;
    do {
      const auto [x, y, z] = orbit.point;
      for (int signs = 0; signs < 8; ++signs) {
        const std::array flip{(signs & 1) != 0, (signs & 2) != 0, (signs & 4) != 0};
        if ((flip[0] && x == 0) || (flip[1] && y == 0) || (flip[2] && z == 0)) continue;
        rows.insert(rows.end(), {flip[0] ? -x : x, flip[1] ? -y : y, flip[2] ? -z : z, orbit.weight});
      }
    } while (std::prev_permutation(orbit.point.begin(), orbit.point.end()));
  }
  const ConstMatrixView table(rows.data(), 4, count_of(rows) / 4);
  return {table.topRows(3).transpose(), table.row(3).transpose()};
}

}  // namespace orthofit::inline grid
