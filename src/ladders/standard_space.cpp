#include "ladders/ladder_fit.hpp"

#include <algorithm>

#include "integrals/baselines/ri.hpp"
#include "integrals/libint.hpp"

namespace orthofit::inline ladders {
namespace {

/// Its index among the primitives, or their number if it is not there.
int find_primitive(const std::vector<Shell>& primitives, const Shell& shell, double exponent) {
  const auto same = [&](const Shell& other) {
    return other.atom == shell.atom && other.l == shell.l && other.exponents[0] == exponent;
  };
  return static_cast<int>(std::ranges::find_if(primitives, same) - primitives.begin());
}

Basis primitives_of(const Basis& auxiliary) {
  std::vector<Shell> primitives;
  for (const Shell& shell : auxiliary.shells()) {
    for (const double exponent : shell.exponents) {
      if (find_primitive(primitives, shell, exponent) == count_of(primitives))
        primitives.push_back({shell.atom, shell.l, true, {exponent}, {1}});
    }
  }
  return {auxiliary.molecule(), std::move(primitives)};
}

}  // namespace

bool suits_ladder_fit(const Basis& auxiliary) {
  return std::ranges::all_of(auxiliary.shells(), [](const Shell& shell) {
    return shell.slater_n == 0 && shell.l <= max_tensor_l && (shell.spherical || shell.l == 0);
  });
}

FitSpace standard_space(const Basis& auxiliary, const Budget& budget) {
  FitSpace space{AuxiliaryRows(primitives_of(auxiliary), 0)};
  const Basis& primitives = space.rows.basis();
  budget.require(8.0 * auxiliary.size() * static_cast<double>(3 * space.rows.size()), "standard RI");
  const Matrix root = inverse_root(coulomb_metric(auxiliary));
  space.whitening.setZero(root.cols(), space.rows.size());
  for (int s = 0; s < count_of(auxiliary.shells()); ++s) {
    const Shell& shell = auxiliary.shells()[s];
    for (int k = 0; k < count_of(shell.exponents); ++k) {
      const int primitive = find_primitive(primitives.shells(), shell, shell.exponents[k]);
      for (int m = 0; m < shell.size(); ++m)
        space.whitening.col(space.rows.row(primitives.offset(primitive) + m)) +=
            shell.coefficients[k] / space.rows.scale(primitive) * root.row(auxiliary.offset(s) + m);
    }
  }
  return space;
}

}  // namespace orthofit::inline ladders
